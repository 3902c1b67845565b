/**
 * Does the one-off work of new objects a little at a time. The page waits for it, so a first frame
 * that did it all would hold up the stop keys.
 */

import type { BufferGeometry, Material, Mesh, Object3D } from "three";
import type { Viewer } from "./meshcat";

/** The number of vertices that are uploaded in one go, unless a single mesh has more. */
const BATCH = 10_000;

const compiled = new WeakSet<Material>();
const uploaded = new WeakSet<BufferGeometry>();

function drawables({ scene }: Viewer): Mesh[] {
  const found: Mesh[] = [];
  scene.traverseVisible((object) => {
    if ((object as Mesh).material) found.push(object as Mesh);
  });
  return found;
}

/** Compiles the next shader that the scene needs, and returns whether there was one. */
export function compileNextShader(viewer: Viewer): boolean {
  const { renderer, scene, camera } = viewer;
  const count = renderer.info.programs?.length;
  return drawables(viewer).some((object) => {
    if (compiled.has(object.material as Material)) return false;
    compiled.add(object.material as Material);
    // The renderer finds the lights with `traverseVisible`, and the materials with `traverse`.
    const traverse = (visit: (one: Object3D) => void) => visit(object);
    renderer.compile(Object.assign(Object.create(scene), { traverse }), camera);
    return renderer.info.programs?.length !== count;
  });
}

/**
 * Uploads the next few of the robot's meshes, and returns whether there were any. It draws them
 * alone into one pixel, which spoils the renderer's own canvas, so that must not be on the page.
 */
export function uploadNextMeshes(viewer: Viewer): boolean {
  const { renderer, scene, camera } = viewer;
  const others: Mesh[] = [];
  let vertices = 0;
  for (const object of drawables(viewer)) {
    if (object.castShadow && !uploaded.has(object.geometry) && vertices < BATCH) {
      uploaded.add(object.geometry);
      vertices += object.geometry.getAttribute("position").count;
    } else others.push(object);
  }
  if (!vertices) return false;
  for (const { layers } of others) layers.disable(0);
  renderer.setScissor(0, 0, 1, 1);
  renderer.setScissorTest(true);
  renderer.render(scene, camera);
  renderer.setScissorTest(false);
  for (const { layers } of others) layers.enable(0);
  return true;
}
