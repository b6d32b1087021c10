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
  /** The variables that are plotted at first, and the one across, or null for time. */
  chosen: { up: number[]; across: number | null };
  /** Whether the sliders start at values that the user gave. */
  isSliced: boolean;
  phases: Phase[];
  cases: Case[];
  samples: Sample[];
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
  textured: boolean;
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
  /** The axes across and up, and the pixels at the ends of their windows. */
  shown: number[];
  pixels: Pair[];
  /** The axes whose sliders choose among the slices. */
  sliced: number[];
  slices: { node: number[]; svg: string; note: string }[];
}

interface Phase {
  isPoint: boolean;
  /** Equal for phases that take the same course through the model. */
  course: number;
  time: string;
  values: string[];
  dropped: string[];
  fired: string[];
}

interface Case {
  outcome: number;
  ink: string;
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
  /** For each phase, its knots: the time and then each variable. */
  trace: Reading[][][];
}
