/** Draws the goal that is being chosen, with its via points and its previewed route and footsteps. */

import type { BufferGeometry, Mesh, MeshBasicMaterial } from "three";
import type { Schemas } from "../api/client";
import { FEET, footColour } from "../live/feet";
import type { View } from "../scene/view";
import type { Goal, Point } from "./goal";
import type { Ground } from "./ground";

const REACHABLE_COLOUR = "#4c7df0";
const UNREACHABLE_COLOUR = "#e5484d";
const JUMP_COLOUR = "#f5a524";
/** The spacing of the route's dots. This and the shapes below are in standing heights. */
const DOT_SPACING = 0.2;
const ARC_HEIGHT = 0.6;
const ARC_DOTS = 12;

const ARROW = [
  [0.42, 0],
  [-0.26, 0.27],
  [-0.1, 0],
  [-0.26, -0.27],
];

export class GoalMarkers {
  private readonly group;
  private readonly shapes;
  private readonly materials = new Map<string, MeshBasicMaterial>();

  constructor(
    private readonly view: View,
    private readonly ground: Ground,
  ) {
    const { THREE, viewer } = view;
    this.group = new THREE.Group();
    viewer.scene.add(this.group);
    const arrow = new THREE.Shape(ARROW.map(([x, y]) => new THREE.Vector2(x, y)));
    this.shapes = {
      arrow: new THREE.ShapeGeometry(arrow),
      ring: new THREE.RingGeometry(0.52, 0.58, 48),
      via: new THREE.RingGeometry(0.14, 0.22, 24),
      footstep: new THREE.RingGeometry(0.045, 0.085, 16),
      flight: new THREE.SphereGeometry(0.04, 8, 6),
      dot: new THREE.CircleGeometry(0.03, 10),
    };
  }

  /** Replaces all markers. `size` is the robot's standing height, m. */
  draw(size: number, via: Point[], goal?: Goal, preview?: Schemas["Preview"]): void {
    const { shapes, ground } = this;
    const put = (shape: BufferGeometry, colour: string, x: number, y: number, z?: number): Mesh => {
      const mesh = new this.view.THREE.Mesh(shape, this.material(colour));
      mesh.position.set(x, y, (z ?? ground.heightAt(x, y)) + 0.03 * size);
      mesh.scale.setScalar(size);
      this.group.add(mesh);
      return mesh;
    };
    this.group.clear();
    this.view.viewer.set_dirty();
    const colour = preview?.reachable === false ? UNREACHABLE_COLOUR : REACHABLE_COLOUR;
    for (const point of via) put(shapes.via, colour, ...point);
    if (!goal) return;
    put(shapes.ring, colour, goal.x, goal.y);
    put(shapes.arrow, colour, goal.x, goal.y).rotateZ(goal.yaw);
    for (const { foot, position } of preview?.footsteps ?? []) {
      put(shapes.footstep, footColour(FEET.indexOf(foot as "LF")), ...position);
    }
    for (const { start, end } of preview?.jumps ?? []) {
      for (let index = 0; index <= ARC_DOTS; index++) {
        const share = index / ARC_DOTS;
        const [x, y, z] = start.map((from, axis) => from + share * ((end[axis] ?? from) - from));
        const arc = 4 * share * (1 - share) * ARC_HEIGHT * size;
        put(shapes.flight, JUMP_COLOUR, x ?? 0, y ?? 0, (z ?? 0) + arc);
      }
    }
    let last = [Infinity, Infinity] as [number, number];
    for (const [x, y] of preview?.route ?? []) {
      if (Math.hypot(x - last[0], y - last[1]) < DOT_SPACING * size) continue;
      put(shapes.dot, colour, x, y);
      last = [x, y];
    }
  }

  private material(color: string): MeshBasicMaterial {
    const material = this.materials.get(color) ?? new this.view.THREE.MeshBasicMaterial({ color });
    this.materials.set(color, material);
    return material;
  }
}
