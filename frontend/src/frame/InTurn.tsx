import type { ComponentChildren } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { nextTurn } from "../live/turns";

/** Adds its children to the page in a turn of their own, so that no task builds the whole page. */
export function InTurn({ children }: { children: ComponentChildren }) {
  const [isDue, setDue] = useState(false);
  useLayoutEffect(() => void nextTurn().then(() => setDue(true)), []);
  return isDue ? children : null;
}
