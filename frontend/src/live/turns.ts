/** Splits long work into short tasks. While a task runs, the page takes no key, not even a stop. */

export const pause = (ms: number) => new Promise((resume) => setTimeout(resume, ms));

/** Resolves in a new task, after any input that is waiting. */
export const nextTask = () => pause(0);

export const nextFrame = () => new Promise((resume) => requestAnimationFrame(resume));

let lastTurn: Promise<unknown> = Promise.resolve();

/** Resolves in a task of its own, once the work of the turn before has been laid out and drawn. */
export function nextTurn(): Promise<unknown> {
  lastTurn = lastTurn.then(nextFrame).then(nextTask);
  return lastTurn;
}
