// Added to the page while `hydla --watch` lasts: it shows the news, and loads each new result.
"use strict";
{
  /** @typedef {{version: string, state: "running" | "current" | "failed", messages: string}} News */

  const POLL_MS = 300;
  const version = document.currentScript?.dataset.version;
  const banner = document.createElement("pre");
  banner.id = "watch";
  banner.setAttribute("role", "status");
  banner.style.cssText =
    "position: sticky; top: 0; z-index: 9; margin: 0; padding: 0.5em 1em; max-height: 50vh; " +
    "overflow: auto; white-space: pre; color: #1a1a1a; font: 13px/1.4 ui-monospace, monospace";
  banner.hidden = true;
  document.body.prepend(banner);

  /** @type {(text: string, colour: string) => void} */
  const say = (text, colour) => {
    // The same text stays as it is, so that it can be selected.
    if (banner.textContent !== text) banner.textContent = text;
    banner.hidden = !text;
    banner.style.background = colour;
  };

  addEventListener("hydla", (event) => {
    const news = /** @type {CustomEvent<News>} */ (event).detail;
    const hasResult = document.body.childElementCount > 2;
    if (news.version !== version) location.reload();
    else if (news.state === "running") say("Running…", "#e8ecf1");
    else if (news.state === "current") say(news.messages, "#fff3cd");
    else say(news.messages + (hasResult ? "\n\nThe result below is from an earlier save." : ""), "#fde0dd");
  });

  const poll = () => {
    const script = document.createElement("script");
    const again = () => {
      script.remove();
      setTimeout(poll, POLL_MS);
    };
    script.addEventListener("load", again);
    script.addEventListener("error", () => {
      say("The model is no longer watched.", "#e8ecf1");
      again();
    });
    script.src = `${location.href.split(/[?#]/)[0]}.live.js?${Date.now()}`;
    document.head.append(script);
  };
  poll();
}
