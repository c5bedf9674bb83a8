// The shapes that the scripts of this folder pass to each other.

/** An experiment's keywords, named as in Python. Each experiment has only some of them. */
export interface Settings {
  D: number;
  D0: number;
  h: number;
  order: number;
  degree: number;
  sigma_size: number;
  kappa: number;
  seed: number;
  function: string;
}

/** The offset in [−1, 1] of the node near the lattice point j, before it is multiplied by κh. */
export type Jitter = (j: number) => number;

/** What an experiment is given besides its settings. */
export interface Context {
  jitter: Jitter;
  /** The seed's random numbers, as in `Description.draws`. */
  draws: Float64Array;
  /** The x at which a star or a Σ is shown. */
  focus: number;
  published: Description["published"];
}

export type Experiment = (settings: Settings, context: Context) => Result;

export interface Result {
  x: number[];
  error: number[];
  readout: Record<string, number>;
  notes: string[];
  panels: Panel[];
  /** Whether `x` holds the steps h, and not places in a window. */
  isTable?: boolean;
  table?: Record<string, string[]>;
}

export interface Panel {
  title: string;
  /** The first curve is the main one: it sets the range of x, and Pin keeps it. */
  curves: Curve[];
  marks?: Marks[];
  /** "steps" has h and the error on logarithmic axes, and "log" only the size of the error. */
  axes?: "linear" | "log" | "steps";
  /** Values that the y-axis must hold. By default, those of all curves, and 0. */
  holds?: number[];
}

export interface Curve {
  label: string;
  style: "main" | "dashed" | "dotted" | "thin" | "pinned";
  x: number[];
  y: number[];
}

/** Without y, the marks stand in a strip below the curves. */
export interface Marks {
  label: string;
  sign: "|" | "•" | "○" | "■" | "▼" | "×";
  x: number[];
  y?: number[];
}

/** For each control by name, the number of its position. */
export type Positions = Record<string, number>;

/** What book/scripts.py stores of an explorer. */
export interface Description {
  experiment: string;
  controls: Control[];
  start: Positions;
  presets: Record<string, Positions>;
  /** The control `part` stays below `whole`, and keeps its ratio to it. */
  shares: { part: string; whole: string }[];
  /** For some labels of the readout, what the number refers to. */
  covers: Record<string, string>;
  /** For each seed, the jitter of j = −J … J as doubles in base 64; in 2-D, pairs row by row. */
  draws: string[];
  /** The errors of the paper's Table 1, by D. */
  published: Record<string, number[]>;
  /** Begins the names of its settings in the address. The page's first explorer has none. */
  prefix: string;
}

export interface Control {
  name: string;
  label: string;
  isMenu: boolean;
  /** At each position: the value, its text on the page, and its text in Python. */
  values: (number | string)[];
  labels: string[];
  literals: string[];
}

/** What book/frames.py stores of an explorer that the browser does not compute. */
export interface Stored {
  controls: StoredControl[];
  /** The number of each preset's frame. Frame 0 is the start. */
  presets: Record<string, number>;
  frames: Frame[];
}

export type StoredControl = Omit<Control, "values" | "literals">;

export interface Frame {
  /** For each control, the position that was asked for, and the label of the value that it took. */
  at: number[];
  values: string[];
  refused: boolean;
  /** Each panel's left, top, width and height in the picture, in pixels. The main one is first. */
  panels: number[][];
  /** The HTML above and below the picture. The package has escaped all text in it. */
  above: string;
  below: string;
}

/** Wraps an action, so that the static picture comes back if it throws. */
export type Guard = (action: () => void) => () => void;

/** What we use of the search page's own scripts. */
declare global {
  const Search: {
    makeSearchSummary: (html: string, keywords: Iterable<string>, anchor?: string) => HTMLElement;
  };
  const MathJax: {
    startup: { promise: Promise<void> };
    typesetPromise: (elements: HTMLElement[]) => Promise<void>;
  };
}
