import type { Field } from "../controls/Fields";

export interface Terrain {
  label: string;
  /** The terrain's dimensions. Each has a fallback, which applies until a value is typed. */
  fields: Field[];
  /** The formats of the file that it is read from, if any. The file is in the server's assets. */
  formats?: string;
  /** Builds the scenario's `terrain`, without its `path`. */
  build: (sizes: Record<string, number>) => object;
}

const size = (key: string, label: string, fallback: number, unit = "m"): Field => ({
  key,
  label,
  unit,
  fallback: String(fallback),
});

/** Where the robot starts on a terrain from a file, which may lie anywhere. */
const START = [
  size("x", "Start x", 0),
  size("y", "Start y", 0),
  size("yaw", "Start yaw", 0, "rad"),
];

const boxes = (...all: object[]) => ({ kind: "boxes", boxes: all });

/** The platforms' height, m. It is too high to step down from, so there is no way around. */
const PLATFORM_HEIGHT = 0.6;
const platform = (from: number) => ({
  x: from + 1,
  y: 0,
  length: 2,
  width: 1.6,
  height: PLATFORM_HEIGHT,
});

function stones(width: number, gap: number, unevenness: number): object {
  const pitch = width + gap;
  const rises = [0.4, -0.6, 1, -0.2, -1, 0.6, 0, -0.8];
  const laid = rises.map((rise, index) => ({
    x: 1 + gap + width / 2 + pitch * Math.floor(index / 2),
    y: (index % 2 ? -0.5 : 0.5) * pitch,
    length: width,
    width,
    height: PLATFORM_HEIGHT + rise * unevenness,
  }));
  return boxes(platform(-1), ...laid, platform(1 + gap + (pitch * rises.length) / 2));
}

export const TERRAINS: Record<string, Terrain> = {
  flat: { label: "Flat", fields: [], build: () => ({ kind: "flat" }) },
  stairs: {
    label: "Stairs",
    fields: [
      size("steps", "Steps", 7, ""),
      size("rise", "Rise", 0.17),
      size("tread", "Tread", 0.26),
    ],
    build: (sizes) => ({ kind: "stairs", ...sizes }),
  },
  ramp: {
    label: "Ramp",
    fields: [size("angle", "Angle", 0.26, "rad"), size("length", "Length", 2)],
    build: (sizes) => ({ kind: "ramp", ...sizes }),
  },
  pallet: {
    label: "Pallet",
    fields: [size("height", "Height", 0.12)],
    build: (sizes) => boxes({ x: 1.5, y: 0, length: 1.2, width: 1, ...sizes }),
  },
  wall: {
    label: "Wall",
    fields: [size("width", "Width", 1.5)],
    build: (sizes) => boxes({ x: 2, y: 0, length: 0.2, height: 1, ...sizes }),
  },
  gap: {
    label: "Gap",
    fields: [size("gap", "Gap", 0.2)],
    build: ({ gap = 0 }) => boxes(platform(-1), platform(1 + gap)),
  },
  stones: {
    label: "Stepping stones",
    fields: [size("width", "Size", 0.3), size("gap", "Gap", 0.08), size("rise", "Uneven", 0.03)],
    build: ({ width = 0, gap = 0, rise = 0 }) => stones(width, gap, rise),
  },
  board: {
    label: "Balance board",
    fields: [size("angle", "Angle", 0.15, "rad"), size("period", "Period", 3, "s")],
    build: (sizes) => ({ kind: "balance_board", ...sizes }),
  },
  rough: {
    label: "Rough ground",
    fields: [
      size("height", "Height", 0.05),
      size("cell", "Cell", 0.25),
      size("length", "Length", 3),
    ],
    build: (sizes) => ({ kind: "rough", ...sizes }),
  },
  barkour: { label: "Barkour course", fields: [], build: () => ({ kind: "barkour" }) },
  mjcf: { label: "MuJoCo scene", formats: "MJCF", fields: START, build: () => ({ kind: "mjcf" }) },
  mesh: {
    label: "Mesh",
    formats: "OBJ or STL",
    fields: [...START, size("scale", "Scale", 1, "")],
    build: ({ scale }) => ({ kind: "mesh", scale }),
  },
  heightmap: {
    label: "Height map",
    formats: "PNG or NPY",
    fields: [
      ...START,
      size("length", "Length", 8),
      size("width", "Width", 8),
      size("height", "Height", 0.3),
    ],
    build: ({ length, width, height }) => ({ kind: "heightmap", size: [length, width], height }),
  },
  cloud: {
    label: "Point cloud",
    formats: "PCD or PLY",
    fields: START,
    build: () => ({ kind: "cloud" }),
  },
};
