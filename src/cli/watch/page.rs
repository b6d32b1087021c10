//! Keeps an open `--html` page current, with no server.
//!
//! A page from a file may not read other files, but it may run a script from one. So while the
//! watch lasts, the page keeps loading a small script from beside it, which tells it the news.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use serde_json::json;

use crate::Format;
use crate::cli::arguments::Simulation;
use crate::cli::target::{Claims, Target};
use crate::cli::{Outcome, files, terminal};

const SCRIPT: &str = include_str!("page.js");
/// What the page's name is followed by in that of its news. `page.js` has it too.
const NEWS_ENDING: &str = ".live.js";
/// What is shown until a run has made a page.
const BLANK: &str = "<!doctype html>\n<html lang=\"en\">\n<head><meta charset=\"utf-8\">\
    <title>hydla</title></head>\n<body>\n</body>\n</html>\n";

pub struct LivePage {
    path: PathBuf,
    target: Target,
    news_path: PathBuf,
    news: Target,
    /// What the file is left with: the last page as a plain run writes it, or what it held before.
    plain: Option<Vec<u8>>,
    /// Tells the page in the file from any other.
    version: String,
}

impl LivePage {
    /// `None` unless the page goes to a file.
    pub fn of(arguments: &Simulation) -> Outcome<Option<Self>> {
        let html = arguments.pictures.files().find(|(_, format)| *format == Format::Html);
        let Some((path, _)) = html else { return Ok(None) };
        let mut claims = Claims::new(arguments.input.model.as_deref()).map_err(terminal::fail)?;
        let mut claim = |path: &Path| claims.claim(path).map_err(terminal::fail);
        let target = claim(path)?;
        if !target.is_file() {
            return Ok(None);
        }
        let mut news_path = path.to_owned();
        news_path.as_mut_os_string().push(NEWS_ENDING);
        let (news, plain) = (claim(&news_path)?, fs::read(path).ok());
        let mut page =
            Self { path: path.into(), target, news_path, news, plain, version: String::new() };
        page.publish(BLANK);
        Ok(Some(page))
    }

    pub fn show_running(&mut self) {
        self.tell("running", "");
    }

    /// Without a new page, the old one stays under the messages.
    pub fn show(&mut self, page: Option<String>, messages: String) {
        let state = if page.is_some() { "current" } else { "failed" };
        if let Some(page) = page {
            self.publish(&page);
            self.plain = Some(page.into());
        }
        self.tell(state, messages.trim_end());
    }

    fn publish(&mut self, page: &str) {
        let mut hasher = DefaultHasher::new();
        page.hash(&mut hasher);
        let version = format!("{:x}", hasher.finish());
        // The page's policy comes before any text of the model, and its last tags after it.
        let mut page = page.replacen("script-src ", "script-src 'self' file: ", 1);
        let script = format!("<script data-version=\"{version}\">\n{SCRIPT}</script>\n");
        page.insert_str(page.rfind("</body>").unwrap_or(page.len()), &script);
        if write(&self.target, page.as_bytes()) {
            self.version = version;
        }
    }

    fn tell(&self, state: &str, messages: &str) {
        let news = json!({ "version": self.version, "state": state, "messages": messages });
        let script = format!("dispatchEvent(new CustomEvent(\"hydla\", {{ detail: {news} }}));\n");
        write(&self.news, script.as_bytes());
    }
}

/// A failure is reported, and the watch goes on.
fn write(target: &Target, bytes: &[u8]) -> bool {
    files::to_file(target, |out| Ok(out.write_all(bytes)?)).is_ok()
}

impl Drop for LivePage {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.news_path);
        match &self.plain {
            Some(plain) => _ = write(&self.target, plain),
            None => _ = fs::canonicalize(&self.path).and_then(fs::remove_file),
        }
    }
}
