import { nextFrame, nextTask, pause } from "../live/turns";
import { lacksGpu } from "./graphics";
import type { Viewer } from "./meshcat";
import { Readback } from "./readback";
import { compileNextShader, uploadNextMeshes } from "./warming";

/** Without a GPU, the pause after a frame is this many times as long as the frame took. */
const IDLE_RATIO = 2;
const MAX_IDLE_MS = 2000;

/**
 * Renders the viewer whenever it has changed, until `ended` is aborted. `prepare` is called before
 * each frame, and says what it holds. That becomes the attribute `data-drawn` of the view's
 * element once the frame is shown, for which benchmarks and scripts wait.
 */
export async function drawFrames(
  viewer: Viewer,
  prepare: () => string,
  ended: AbortSignal,
): Promise<void> {
  const readback = lacksGpu ? Readback.of(viewer.renderer) : null;
  viewer.dom_element.append(readback?.canvas ?? viewer.renderer.domElement);
  while (!ended.aborted) {
    await nextFrame();
    // The readback's canvas is not tied to a frame, so the page's own drawing gets a task to itself.
    if (readback) await nextTask();
    const content = prepare();
    if (!viewer.needs_render) {
      if (lacksGpu) await pause(50);
      continue;
    }
    if (compileNextShader(viewer) || (readback && uploadNextMeshes(viewer))) continue;
    const start = performance.now();
    viewer.render();
    await readback?.show();
    viewer.dom_element.dataset.drawn = content;
    if (lacksGpu) await pause(Math.min(IDLE_RATIO * (performance.now() - start), MAX_IDLE_MS));
  }
}
