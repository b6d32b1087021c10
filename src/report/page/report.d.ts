// The data that the page is given. Cases, phases and axes are referred to by their places.

type Pair = [number, number];

interface RunReport {
  summary: string;
  verdicts: Verdict[];
  modules: string[];
  outcomes: Outcome[];
  axes: Axis[];
  map: Atlas;
  variables: string[];
  thresholds: Threshold[];
  /** The variables that are plotted at first, and the one across, or null for time. */
  chosen: { up: number[]; across: number | null };
  /** Whether the sliders start at values that the user gave. */
  isSliced: boolean;
  phases: Phase[];
  cases: Case[];
  samples: Sample[];
  /** For each sample, the subformulas of the temporal assertions, if they were worked out. */
  strips: (Strip[] | null)[];
}

interface Strip {
  text: string;
  /** How many others it is a part of. */
  depth: number;
  /** From a time to a time, whether it holds; null where that is open. */
  stretches: [number, number, boolean | null][];
}

interface Verdict {
  status: "holds" | "violated" | "undecided";
  headline: string;
  details: string;
  /** The sample that is its counterexample. */
  sample: number | null;
}

interface Outcome {
  key: string;
  label: string;
  ink: string;
  tint: string;
  /** Path data for a tile of 8 by 8. */
  texture: string | null;
  /** Relative path data for the end of a trajectory. */
  mark: string | null;
}

interface Axis {
  name: string;
  label: string;
  window: Pair;
  /** The values that its slider takes, and the place of the first. */
  grid: number[];
  start: number;
}

interface Atlas {
  /** The axes across and up. */
  shown: number[];
  /** The axes whose sliders choose among the slices. */
  sliced: number[];
  slices: Slice[];
}

interface Slice {
  /** The value of each sliced axis. */
  place: number[];
  /** The pixels at the ends of the shown axes' windows. */
  pixels: Pair[];
  svg: string;
  note: string;
}

interface Threshold {
  /** The column of the knots that it bounds. */
  column: number;
  /** A number, or the column that holds it if it moves. */
  level: number | { column: number };
  text: string;
  /** It does not matter outside these times. */
  times: Pair;
}

interface Phase {
  isPoint: boolean;
  /** Equal for phases that take the same course through the model. */
  course: number;
  time: string;
  values: string[];
  dropped: number[];
  fired: string[];
  /** The modules or the guards of those. */
  causes: string[];
}

interface Case {
  outcome: number;
  ink: string;
  tint: string;
  events: string;
  ending: string;
  condition: string;
  remarks: string[];
  phases: number[];
}

/** A number, an enclosure, or null where there is no value. */
type Reading = number | Pair | null;

interface Sample {
  case: number;
  /** By axis; null for a parameter that the case lacks. */
  point: (number | null)[];
  node: number[] | null;
  /** For each phase, its knots: the time, each variable, and each threshold that moves. */
  trace: Reading[][][];
  /** The phases that hold many curves, so that their middle is none. */
  sets: number[];
}
