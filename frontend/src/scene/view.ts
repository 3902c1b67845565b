/** A meshcat viewer that is fed from the scene's socket. */

import { effect, signal } from "@preact/signals";
import type { Mesh, Object3D } from "three";
import { listen } from "../api/socket";
import { palette } from "../frame/theme";
import { robot } from "../live/resources";
import { connection, reconnect } from "../live/session";
import { nextTask } from "../live/turns";
import { Camera } from "./camera";
import { Environment } from "./environment";
import { drawFrames } from "./frames";
import { graphicsProbed, lacksGpu } from "./graphics";
import { hiddenLayers, LAYERS } from "./layers";
import { type Library, meshCat, node, openViewer, type Viewer } from "./meshcat";
import { Meshes } from "./meshes";

export class View {
  readonly camera: Camera;
  /** Whether the robot has been drawn, in outline at least. */
  readonly hasRobot = signal(false);
  private readonly environment: Environment;
  private readonly meshes: Meshes;
  private farthest = 0.4; // m
  private readonly closing = new AbortController();

  static async open(element: HTMLElement): Promise<View> {
    const [library] = await Promise.all([meshCat, graphicsProbed]);
    const viewer = await openViewer(library, element);
    await nextTask();
    return new View(library.THREE, viewer, element);
  }

  private constructor(
    readonly THREE: Library,
    readonly viewer: Viewer,
    readonly element: HTMLElement,
  ) {
    viewer.renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
    this.camera = new Camera(THREE, viewer);
    this.environment = new Environment(THREE, viewer);
    this.meshes = new Meshes(THREE, viewer, this.environment.ghostMaterial);

    const setObject = viewer.set_object.bind(viewer);
    viewer.set_object = (path, object) => {
      if (!this.updateGeometry(path, object)) setObject(path, this.applyLayerStyle(path, object));
    };
    const handle = viewer.handle_command.bind(viewer);
    viewer.handle_command = (command) => {
      handle(command);
      if (command.type === "delete") this.hasRobot.value = false;
      if (command.path === "/pronk/robot/1") this.hasRobot.value = true;
    };
    const resizing = new ResizeObserver(() => viewer.set_3d_pane_size());
    resizing.observe(element);

    this.onClose(() => resizing.disconnect());
    this.onClose(effect(() => this.environment.paint(palette.value)));
    this.onClose(hiddenLayers.subscribe(() => viewer.set_dirty()));
    const receive = (data: ArrayBuffer) => viewer.handle_command_bytearray(new Uint8Array(data));
    const rate = lacksGpu ? 10 : 30; // Hz
    this.onClose(
      effect(() => connection.value && listen(`scene?rate=${rate}`, receive, reconnect)),
    );
    void drawFrames(viewer, () => this.prepare(), this.closing.signal);
  }

  /** Registers a function to call when the view is closed. */
  onClose(end: () => void): void {
    this.closing.signal.addEventListener("abort", end);
  }

  close(): void {
    this.closing.abort();
    this.viewer.renderer.dispose();
  }

  /** Sets the next frame up, and returns how much of the robot it has. */
  private prepare(): "nothing" | "outline" | "meshes" {
    const { viewer, camera } = this;
    for (const layer of Object.keys(LAYERS)) {
      node(viewer, layer).visible = !hiddenLayers.peek().includes(layer);
    }
    if (!this.hasRobot.peek()) return "nothing";
    const size = robot.value?.height ?? this.estimateSize();
    const trunk = node(viewer, "robot", "1").position;
    camera.follow(trunk, size);
    this.environment.arrange(trunk, size, camera.focus, camera.distance);
    return this.meshes.pending ? "outline" : "meshes";
  }

  /**
   * Estimates the size of a robot that has no profile, m, from how far its joints have been from
   * its trunk.
   */
  private estimateSize(): number {
    const trunk = node(this.viewer, "robot", "1").position;
    const joints = node(this.viewer, "robot").children.filter((one) => one.position.lengthSq());
    const distances = joints.map((joint) => 0.7 * joint.position.distanceTo(trunk));
    this.farthest = Math.max(this.farthest, ...distances);
    return this.farthest;
  }

  /**
   * Swaps the geometry of an object that is sent again, and returns whether it existed. Replacing
   * the whole object would recompile its shader each time.
   */
  private updateGeometry(path: string[], object: Object3D): boolean {
    const present = this.viewer.scene_tree.find([...path, "<object>"]).object as Mesh;
    if (!present.geometry || present.type !== object.type) return false;
    present.geometry.dispose();
    present.geometry = (object as Mesh).geometry;
    return true;
  }

  /**
   * Sets an object's material, shadows and render order: the ground first, then the desired robot,
   * then all else.
   */
  private applyLayerStyle([, layer]: string[], object: Object3D): Object3D {
    const { ghostMaterial, terrain } = this.environment;
    object.castShadow = layer === "robot";
    object.receiveShadow = layer === "terrain";
    if (layer === "terrain") Object.assign(object, { material: terrain, renderOrder: -2 });
    if (object.userData.mesh) this.meshes.fill(object, layer === "desired").catch(console.warn);
    else if (layer === "desired")
      Object.assign(object, { material: ghostMaterial, renderOrder: -1 });
    return object;
  }
}
