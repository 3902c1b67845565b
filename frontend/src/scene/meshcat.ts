/**
 * Loads meshcat's viewer, which the server takes from its Python package, and declares its types.
 */

import type * as Three from "three";
import type { OrbitControls } from "three/examples/jsm/controls/OrbitControls";
import { BASE } from "../api/client";
import { nextTask } from "../live/turns";

export type Library = typeof Three;

export interface Viewer {
  dom_element: HTMLElement;
  scene: Three.Scene;
  scene_tree: { find(path: string[]): { object: Three.Object3D } };
  camera: Three.PerspectiveCamera;
  controls: OrbitControls;
  gui: { domElement: HTMLElement };
  renderer: Three.WebGLRenderer;
  needs_render: boolean;
  render(): void;
  handle_command(command: { type: string; path: string }): void;
  handle_command_bytearray(bytes: Uint8Array): void;
  set_object(path: string[], object: Three.Object3D): void;
  set_object_from_json(path: string[], json: unknown): void;
  set_3d_pane_size(width?: number, height?: number): void;
  set_dirty(): void;
  add_default_scene_elements(): void;
}

interface MeshCat {
  Viewer: new (element: HTMLElement, animate: boolean, renderer: Three.WebGLRenderer) => Viewer;
  THREE: Library;
}

declare const MeshCat: MeshCat;

/** Runs a script that is not a module. */
export const loadScript = (src: string) =>
  new Promise((onload, reject) => {
    const onerror = () => reject(new Error("the 3D viewer could not be loaded"));
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
  });

/** The viewer's library. It starts to load with the page, before the user is authenticated. */
export const meshCat = loadScript(`${BASE}meshcat.js`).then(() => MeshCat);

/** Makes a viewer with an empty scene and no menu, whose canvas is not yet on the page. */
export async function openViewer(library: MeshCat, element: HTMLElement): Promise<Viewer> {
  const { THREE } = library;
  await nextTask();
  const renderer = new THREE.WebGLRenderer({ antialias: true, alpha: true });
  Object.assign(renderer.shadowMap, { enabled: true, type: THREE.PCFSoftShadowMap });
  await nextTask();
  class EmptyViewer extends library.Viewer {
    override add_default_scene_elements(): void {}

    // By default the viewer takes the height of the whole window.
    override set_3d_pane_size(): void {
      super.set_3d_pane_size(element.clientWidth || 1, element.clientHeight || 1);
    }
  }
  const viewer = new EmptyViewer(element, false, renderer);
  viewer.gui.domElement.remove();
  return viewer;
}

/** Returns the node at a path under `/pronk`, and creates it if the server has not sent it yet. */
export const node = (viewer: Viewer, ...path: string[]) =>
  viewer.scene_tree.find(["pronk", ...path]).object;
