import type { WebGLRenderer } from "three";
import { pause } from "../live/turns";

const POLL_MS = 10;

/**
 * Shows the frames of a software renderer on a plain canvas. If WebGL's own canvas were in the
 * page, the browser would block the page, stop keys included, until each frame was finished.
 */
export class Readback {
  readonly canvas = document.createElement("canvas");
  private readonly buffer;

  /** Returns null in a browser without WebGL 2, which cannot read pixels in the background. */
  static of(renderer: WebGLRenderer): Readback | null {
    const gl = renderer.getContext() as WebGL2RenderingContext;
    return renderer.capabilities.isWebGL2 ? new Readback(gl) : null;
  }

  private constructor(private readonly gl: WebGL2RenderingContext) {
    this.buffer = gl.createBuffer();
    // WebGL's rows run upwards.
    this.canvas.style.cssText = "display: block; width: 100%; height: 100%; scale: 1 -1";
  }

  /** Shows the frame that has just been rendered, once it is finished. */
  async show(): Promise<void> {
    const { gl, canvas } = this;
    const width = gl.drawingBufferWidth;
    const height = gl.drawingBufferHeight;
    if (!width || !height) return;
    const image = new ImageData(width, height);
    gl.bindBuffer(gl.PIXEL_PACK_BUFFER, this.buffer);
    gl.bufferData(gl.PIXEL_PACK_BUFFER, image.data.byteLength, gl.STREAM_READ);
    gl.readPixels(0, 0, width, height, gl.RGBA, gl.UNSIGNED_BYTE, 0);
    const fence = gl.fenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0);
    gl.flush();
    while (fence && gl.getSyncParameter(fence, gl.SYNC_STATUS) === gl.UNSIGNALED) {
      await pause(POLL_MS);
    }
    gl.deleteSync(fence);
    gl.getBufferSubData(gl.PIXEL_PACK_BUFFER, 0, image.data);
    gl.bindBuffer(gl.PIXEL_PACK_BUFFER, null);
    if (canvas.width !== width || canvas.height !== height)
      Object.assign(canvas, { width, height });
    canvas.getContext("2d")?.putImageData(image, 0, 0);
  }
}
