/** Fills the scene's empty groups with the meshes that they name. Each is fetched and read once. */

import type { Material, Mesh, MeshStandardMaterial, Object3D } from "three";
import loaderUrl from "three/examples/js/loaders/GLTFLoader.js?url";
import type { GLTF, GLTFLoader } from "three/examples/jsm/loaders/GLTFLoader";
import { authorizedFetch, BASE } from "../api/client";
import { nextTask } from "../live/turns";
import { lacksGpu } from "./graphics";
import { type Library, loadScript, type Viewer } from "./meshcat";

interface MeshReference {
  mesh: string;
  /** The URDF's colour, for a mesh that has none of its own. */
  colour: number;
}

/** The viewer lacks three.js's glTF loader. This script adds it to the global `THREE`. */
async function addLoader(THREE: Library): Promise<GLTFLoader> {
  const extended = { ...THREE } as Library & { GLTFLoader: typeof GLTFLoader };
  Object.assign(window, { THREE: extended });
  await loadScript(loaderUrl);
  return new extended.GLTFLoader();
}

export class Meshes {
  /** The number of groups that wait for their meshes. */
  pending = 0;
  private loader?: Promise<GLTFLoader>;
  private readonly files = new Map<string, Promise<GLTF>>();
  /** One download at a time leaves the browser's other connections to the commands. */
  private downloadQueue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly THREE: Library,
    private readonly viewer: Viewer,
    private readonly ghostMaterial: Material,
  ) {}

  async fill(group: Object3D, isGhost: boolean): Promise<void> {
    const { mesh, colour } = group.userData as MeshReference;
    this.pending++;
    try {
      const file = await this.load(`${mesh}/${isGhost || lacksGpu ? "coarse" : "fine"}.glb`);
      await nextTask();
      const model = file.scene.clone();
      // glTF has y up, and a URDF has z up.
      model.rotateX(Math.PI / 2);
      model.traverse((object) => {
        const part = object as Mesh;
        if (!part.isMesh) return;
        const own = file.parser.json.materials && (part.material as MeshStandardMaterial);
        part.material = isGhost ? this.ghostMaterial : this.material(own, colour);
        part.castShadow = !isGhost;
        part.renderOrder = isGhost ? -1 : 0;
      });
      group.add(model);
      const outline = group.parent?.parent?.parent?.getObjectByName("outline");
      if (outline) outline.visible = false;
    } finally {
      this.pending--;
      this.viewer.set_dirty();
    }
  }

  /** Returns a material that looks like the file's own, and is much cheaper to draw. */
  private material(own: MeshStandardMaterial | undefined, colour: number): Material {
    const { THREE } = this;
    const look = { color: own?.color ?? colour, map: own?.map ?? null };
    return lacksGpu ? new THREE.MeshLambertMaterial(look) : new THREE.MeshPhongMaterial(look);
  }

  private load(name: string): Promise<GLTF> {
    let file = this.files.get(name);
    if (!file) {
      file = this.downloadQueue.then(() => this.download(name));
      this.files.set(name, file);
      this.downloadQueue = file.catch(() => this.files.delete(name));
    }
    return file;
  }

  private async download(name: string): Promise<GLTF> {
    this.loader ??= addLoader(this.THREE);
    const response = await authorizedFetch(new Request(`${BASE}api/v1/meshes/${name}`));
    if (!response.ok) throw new Error(`the mesh ${name} could not be fetched`);
    const content = await response.arrayBuffer();
    const loader = await this.loader;
    const file = await new Promise<GLTF>((resolve, reject) =>
      loader.parse(content, "", resolve, reject),
    );
    await this.uploadTextures(file);
    return file;
  }

  /** Sends each texture to the renderer in a task of its own, and not all with the next frame. */
  private async uploadTextures(file: GLTF): Promise<void> {
    const materials: MeshStandardMaterial[] = await file.parser.getDependencies("material");
    for (const { map } of materials) {
      if (!map) continue;
      await nextTask();
      // The viewer does no gamma correction.
      map.encoding = this.THREE.LinearEncoding;
      this.viewer.renderer.initTexture(map);
    }
  }
}
