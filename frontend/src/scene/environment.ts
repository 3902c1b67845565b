/** Draws the light, the floor and the sky. They move with the camera, so the world has no edge. */

import type { BufferGeometry, Vector3 } from "three";
import type { Palette } from "../frame/theme";
import { lacksGpu } from "./graphics";
import { type Library, node, type Viewer } from "./meshcat";

const CELL = 0.5; // m
/** The number of grid cells to each side of the centre. */
const CELLS = 20;
/** The side of the square on which the robot casts a shadow, in standing heights. */
const SHADOW_AREA = 6.4;

/**
 * Builds the grid from one segment per cell side, because software renderers drop lines that reach
 * behind the camera.
 */
function gridLines(THREE: Library): BufferGeometry {
  const ends: number[] = [];
  for (let i = -CELLS; i <= CELLS; i++) {
    for (let j = -CELLS; j < CELLS; j++) ends.push(i, j, 0, i, j + 1, 0, j, i, 0, j + 1, i, 0);
  }
  const positions = new THREE.Float32BufferAttribute(
    ends.map((cells) => CELL * cells),
    3,
  );
  return new THREE.BufferGeometry().setAttribute("position", positions);
}

/** Returns the height of the floor in the world frame, m. */
export const floorLevel = (viewer: Viewer): number => node(viewer, "terrain", "floor").position.z;

export class Environment {
  /**
   * The desired robot's material. It is unlit and drawn before the measured robot, so only the
   * parts that differ show.
   */
  readonly ghostMaterial;
  readonly terrain;
  private readonly grid;
  private readonly floor;
  private readonly sun;

  constructor(
    private readonly THREE: Library,
    private readonly viewer: Viewer,
  ) {
    this.ghostMaterial = new THREE.MeshBasicMaterial({ depthWrite: false });
    this.terrain = new THREE.MeshLambertMaterial({ side: THREE.DoubleSide });
    this.grid = new THREE.LineSegments(gridLines(THREE), new THREE.LineBasicMaterial());
    this.grid.renderOrder = -2;
    const shade = new THREE.ShadowMaterial({ opacity: 0.2, depthWrite: false });
    this.floor = new THREE.Mesh(new THREE.PlaneGeometry(SHADOW_AREA, SHADOW_AREA), shade);
    this.floor.receiveShadow = true;
    this.sun = new THREE.DirectionalLight(0xffffff, 0.42);
    this.sun.castShadow = true;
    this.sun.shadow.mapSize.setScalar(lacksGpu ? 512 : 2048);
    const half = 0.4 * SHADOW_AREA;
    Object.assign(this.sun.shadow.camera, { left: -half, right: half, top: half, bottom: -half });
    Object.assign(this.sun.shadow.camera, { near: 1, far: 12 });
    const sky = new THREE.HemisphereLight(0xffffff, 0x8a8f99, 0.72);
    sky.position.set(0, 0, 1);
    viewer.scene.add(this.grid, this.floor, this.sun, this.sun.target, sky);
  }

  paint(colours: Palette): void {
    const { THREE, viewer } = this;
    viewer.scene.background = new THREE.Color(colours.sky);
    viewer.scene.fog = new THREE.Fog(colours.sky, 5, 14);
    this.grid.material.color.set(colours.grid);
    this.ghostMaterial.color.set(colours.ghost);
    this.terrain.color.set(colours.terrain);
    viewer.set_dirty();
  }

  /** Moves the grid, shadow and fog. Points are in the world frame, and all lengths are in m. */
  arrange(trunk: Vector3, size: number, focus: Vector3, cameraDistance: number): void {
    const level = floorLevel(this.viewer);
    const snapped = (along: number) => CELL * Math.round(along / CELL);
    this.grid.position.set(snapped(focus.x), snapped(focus.y), level - 0.002);
    this.floor.position.set(trunk.x, trunk.y, level);
    this.floor.scale.setScalar(size);
    this.sun.shadow.camera.zoom = 1 / size;
    this.sun.shadow.camera.updateProjectionMatrix();
    this.sun.target.position.copy(trunk);
    this.sun.position.set(trunk.x - 0.6, trunk.y - 1.1, trunk.z + 4);
    const near = cameraDistance + 1.5;
    Object.assign(this.viewer.scene.fog ?? {}, { near, far: near + 8 + cameraDistance });
  }
}
