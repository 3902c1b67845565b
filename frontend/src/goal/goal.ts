/** Holds the goal that is being chosen, and the server's preview of its route and footsteps. */

import { computed, signal } from "@preact/signals";
import { api, type Call, resultOf, type Schemas } from "../api/client";
import type { Field, FieldError } from "../controls/Fields";
import { readNumbers, toFieldError } from "../controls/form";
import { rounded } from "../controls/numbers";

export type Goal = Schemas["Goal"] & { yaw: number };
export type Point = [number, number];

export const FIELDS: Field[] = [
  { key: "x", label: "x", unit: "m" },
  { key: "y", label: "y", unit: "m" },
  { key: "yaw", label: "Yaw", unit: "rad", fallback: "0" },
  { key: "speed", label: "Speed", unit: "m/s", fallback: "auto" },
];

export const typed = signal<Record<string, string>>({});
/** The points to pass through on the way, in order, in the world frame, m. */
export const via = signal<Point[]>([]);
export const mayJump = signal(false);
export const isDragging = signal(false);

export const reading = computed(() => readNumbers(FIELDS, typed.value));

export const goal = computed<Goal | undefined>(() => {
  const { numbers, fieldError } = reading.value;
  const { x, y, yaw = 0, speed } = numbers;
  if (fieldError || x === undefined || y === undefined) return undefined;
  return { x, y, yaw, speed, via: via.value, jumps: mayJump.value || undefined };
});

export function choose(pose: { x: number; y: number; yaw: number }): void {
  const entries = Object.entries(pose).map(([key, value]) => [key, String(rounded(value, 2))]);
  typed.value = { ...typed.value, ...Object.fromEntries(entries) };
}

/** Turns the goal's position into the last via point, so that the next one can be chosen. */
export function passThrough(): void {
  if (!goal.value) return;
  via.value = [...via.value, [goal.value.x, goal.value.y]];
  typed.value = { speed: typed.value.speed ?? "" };
}

export function clear(): void {
  typed.value = {};
  via.value = [];
}

interface PreviewResult {
  preview?: Schemas["Preview"];
  fieldError?: FieldError;
}

const lastResult = signal<(PreviewResult & { goal: Goal }) | undefined>(undefined);

/** The preview of the current goal. It is undefined until the server has answered. */
export const previewResult = computed<PreviewResult | undefined>(() =>
  lastResult.value?.goal === goal.value ? lastResult.value : undefined,
);

export function refreshPreview(): Promise<void> {
  lastResult.value = undefined;
  return requestPreview();
}

let isRequesting = false;

/** Requests a preview, one at a time, since each makes the server plan footsteps. */
export async function requestPreview(): Promise<void> {
  const body = goal.peek();
  if (isRequesting || !body || isDragging.peek() || previewResult.peek()) return;
  isRequesting = true;
  const call = api.POST("/api/v1/goals/preview", { body }) as Call<Schemas["Preview"]>;
  const { data, apiError } = await resultOf(call);
  lastResult.value = { goal: body, preview: data, fieldError: apiError && toFieldError(apiError) };
  isRequesting = false;
  await requestPreview();
}
