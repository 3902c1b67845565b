/** One timer repaints all charts, each only while it is visible and its data has changed. */

import type { RefObject } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { palette } from "../frame/theme";
import { nextTask } from "../live/turns";
import { lacksGpu } from "../scene/graphics";

const periodMs = () => (lacksGpu ? 330 : 40);

const SLICE_MS = 5;

export const FONT = '"Inter Variable", system-ui, sans-serif';

const repaintCallbacks = new Set<() => void>();
const due = new Set<() => void>();
let isPainting = false;

/** Paints the charts that are due, and starts a new task whenever one has used up its time. */
async function paintDue(): Promise<void> {
  let deadline = performance.now() + SLICE_MS;
  for (const repaintIfChanged of due) {
    if (performance.now() > deadline) {
      await nextTask();
      deadline = performance.now() + SLICE_MS;
    }
    // A chart paints in a microtask, so that one that throws does not end the loop. uPlot draws in
    // another, which has to be over before the time is read.
    if (due.delete(repaintIfChanged)) queueMicrotask(repaintIfChanged);
    await Promise.resolve().then(() => {});
  }
  isPainting = false;
}

function paintSoon(repaintIfChanged: () => void): void {
  due.add(repaintIfChanged);
  if (isPainting) return;
  isPainting = true;
  void paintDue();
}

function paintAll(): void {
  setTimeout(() => requestAnimationFrame(paintAll), periodMs() - 8);
  repaintCallbacks.forEach(paintSoon);
}

paintAll();

/**
 * Calls `paint` with the element's size: after each render, and whenever that size, the theme or
 * the value that `source` gives has changed.
 */
export function usePainting(
  element: RefObject<HTMLElement | null>,
  paint: (width: number, height: number) => void,
  source?: () => unknown,
): void {
  const latest = useRef({ paint, source });
  latest.current = { paint, source };
  const repaint = useRef(() => {});
  useEffect(() => {
    let width = 0;
    let height = 0;
    let isInView = false;
    let painted: unknown[] = [];
    const repaintIfChanged = () => {
      const { paint, source } = latest.current;
      const causes = [paint, source?.(), width, height, palette.peek(), document.fonts.status];
      if (!isInView || !width || !height) return;
      if (causes.some((cause, index) => cause !== painted[index])) paint(width, height);
      painted = causes;
    };
    const sizeObserver = new ResizeObserver(([entry]) => {
      width = entry?.contentRect.width ?? 0;
      height = entry?.contentRect.height ?? 0;
      paintSoon(repaintIfChanged);
    });
    const visibilityObserver = new IntersectionObserver((entries) => {
      isInView = Boolean(entries.at(-1)?.isIntersecting);
    });
    sizeObserver.observe(element.current as HTMLElement);
    visibilityObserver.observe(element.current as HTMLElement);
    repaintCallbacks.add(repaintIfChanged);
    repaint.current = repaintIfChanged;
    return () => {
      repaintCallbacks.delete(repaintIfChanged);
      due.delete(repaintIfChanged);
      sizeObserver.disconnect();
      visibilityObserver.disconnect();
    };
  }, []);
  useEffect(() => paintSoon(repaint.current));
}
