import { useRef } from "preact/hooks";
import { type Palette, palette } from "../frame/theme";
import { FONT, usePainting } from "./painting";

/** Draws boxes, lines and text on a canvas. All coordinates are in CSS pixels. */
export class Painter {
  readonly colours: Palette = palette.peek();
  private readonly ratio = devicePixelRatio;

  constructor(
    readonly context: CanvasRenderingContext2D,
    readonly width: number,
    readonly height: number,
  ) {}

  /** Fills a rectangle. Its edges snap to device pixels, so that neighbours leave no seam. */
  box(colour: string, left: number, top: number, right: number, bottom: number): void {
    const sharp = (edge: number) => Math.round(edge * this.ratio) / this.ratio;
    const x = sharp(left);
    const y = sharp(top);
    this.context.fillStyle = colour;
    this.context.fillRect(x, y, sharp(right) - x, sharp(bottom) - y);
  }

  frame(colour: string, left: number, top: number, right: number, bottom: number): void {
    this.box(colour, left, top, right, top + 1);
    this.box(colour, left, bottom - 1, right, bottom);
    this.box(colour, left, top, left + 1, bottom);
    this.box(colour, right - 1, top, right, bottom);
  }

  line(colour: string, thickness: number, points: [number, number][]): void {
    const { context } = this;
    Object.assign(context, { strokeStyle: colour, lineWidth: thickness, lineJoin: "round" });
    context.beginPath();
    for (const point of points) context.lineTo(...point);
    context.stroke();
  }

  /** Draws text that is centred vertically on `y`. */
  text(text: string, x: number, y: number, look: TextStyle = {}): void {
    const { align = "left", size = 10, colour = this.colours.muted, upwards, within } = look;
    const { context } = this;
    Object.assign(context, { font: `${size}px ${FONT}`, fillStyle: colour, textAlign: align });
    context.save();
    context.textBaseline = "middle";
    context.translate(x, y);
    if (upwards) context.rotate(-Math.PI / 2);
    context.fillText(text, 0, 0, within);
    context.restore();
  }
}

interface TextStyle {
  align?: CanvasTextAlign;
  size?: number;
  colour?: string;
  upwards?: boolean;
  /** The maximum width, px. Wider text is compressed to fit. */
  within?: number;
}

interface Props {
  label: string;
  paint: (painter: Painter) => void;
  /** The canvas is repainted whenever this returns a different value. */
  source?: () => unknown;
}

/** A canvas that fills its parent, at the screen's own resolution. */
export function Canvas({ label, paint, source }: Props) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const redraw = (width: number, height: number) => {
    const context = canvas.current?.getContext("2d");
    if (!context) return;
    const across = Math.round(width * devicePixelRatio);
    const down = Math.round(height * devicePixelRatio);
    if (context.canvas.width !== across || context.canvas.height !== down) {
      Object.assign(context.canvas, { width: across, height: down });
    }
    context.reset();
    context.scale(devicePixelRatio, devicePixelRatio);
    paint(new Painter(context, width, height));
  };
  usePainting(canvas, redraw, source);
  return (
    <div class="canvas">
      <canvas ref={canvas} role="img" aria-label={label} />
    </div>
  );
}
