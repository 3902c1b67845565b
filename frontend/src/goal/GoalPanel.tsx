import { Navigation, RefreshCw, Waypoints, X } from "lucide-preact";
import { useEffect } from "preact/hooks";
import { api, type Schemas } from "../api/client";
import { Button } from "../controls/Button";
import { Fields } from "../controls/Fields";
import { fixed } from "../controls/numbers";
import { reportFailure } from "../live/notices";
import { motionDisabledReason } from "../live/permissions";
import {
  clear,
  FIELDS,
  goal,
  isDragging,
  mayJump,
  passThrough,
  previewResult,
  reading,
  refreshPreview,
  requestPreview,
  typed,
  via,
} from "./goal";

const DEBOUNCE_MS = 250;

function Summary({ preview }: { preview: Schemas["Preview"] }) {
  const { route, footsteps, arrives, reachable, jumps, refusal } = preview;
  if (!reachable) {
    const why = refusal ? `; ${refusal}` : "";
    return <p class="field-error">What the robot has seen bars every way there{why}.</p>;
  }
  const length = route.reduce((sum, [x, y], index) => {
    const [fromX, fromY] = route[index - 1] ?? [x, y];
    return sum + Math.hypot(x - fromX, y - fromY);
  }, 0);
  const facts = {
    Route: `${fixed(length, 1)} m`,
    Footsteps: `${footsteps.length}, in ${fixed(footsteps.at(-1)?.time ?? 0, 1)} s`,
    Gait: [...new Set(footsteps.map((step) => step.gait))].join(", ") || "none",
    ...(jumps.length ? { Flights: String(jumps.length) } : {}),
  };
  return (
    <>
      <dl class="pairs">
        {Object.entries(facts).map(([name, fact]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{fact}</dd>
          </div>
        ))}
      </dl>
      <p class="note">
        {arrives
          ? "The footsteps reach the goal."
          : "The robot plans the rest as it sees more of the ground."}
      </p>
    </>
  );
}

function ViaPoints() {
  return (
    <div class="stack close">
      <Button
        icon={Waypoints}
        hint="Make this position a via point, and then choose the next"
        disabledReason={goal.value ? undefined : "Choose a position first."}
        onClick={passThrough}
      >
        Pass through here
      </Button>
      <ol aria-label="Via points">
        {via.value.map((point, index) => (
          <li key={point} class="row">
            <span class="note">Via {index + 1}</span>
            <span class="grow">{point.map((part) => fixed(part, 2)).join(", ")} m</span>
            <Button
              icon={X}
              kind="quiet"
              label={`Remove via point ${index + 1}`}
              onClick={() => {
                via.value = via.value.toSpliced(index, 1);
              }}
            />
          </li>
        ))}
      </ol>
    </div>
  );
}

async function go(replace: boolean): Promise<void> {
  const body = goal.value;
  const call = body && api.POST("/api/v1/goals", { body, params: { query: { replace } } });
  if (call && (await reportFailure("the goal", call))) clear();
}

/** The tab for choosing a goal pose, previewing its footsteps and sending it. */
export function GoalPanel() {
  useEffect(() => {
    const timer = setTimeout(requestPreview, DEBOUNCE_MS);
    return () => clearTimeout(timer);
  }, [goal.value, isDragging.value]);
  const preview = previewResult.value?.preview;
  const disabledReason =
    motionDisabledReason.value ?? (goal.value ? undefined : "Choose a goal first.");
  return (
    <>
      <div class="scroll stack">
        <p class="note">
          Press on the ground in the 3D view and drag for the heading, or type a pose. The right
          mouse button orbits the view meanwhile.
        </p>
        <Fields
          fields={FIELDS}
          values={typed.value}
          fieldError={reading.value.fieldError ?? previewResult.value?.fieldError}
          onInput={(key, text) => {
            typed.value = { ...typed.value, [key]: text };
          }}
        />
        <label class="row">
          <input
            type="checkbox"
            checked={mayJump.value}
            onChange={(event) => {
              mayJump.value = event.currentTarget.checked;
            }}
          />
          Jump gaps and platforms
        </label>
        <ViaPoints />
        <div class="stack" role="status" aria-label="Preview">
          {preview && <Summary preview={preview} />}
          {goal.value && !previewResult.value && <p class="note">Planning the footsteps…</p>}
        </div>
        {previewResult.value && (
          <Button
            icon={RefreshCw}
            kind="quiet"
            hint="From where the robot is now"
            onClick={refreshPreview}
          >
            Plan again
          </Button>
        )}
      </div>
      <div class="foot row spread">
        <Button
          icon={Navigation}
          kind="primary"
          hint="Go there now, in place of all that is queued"
          disabledReason={disabledReason}
          onClick={() => go(true)}
        >
          Go there
        </Button>
        <Button
          hint="Go there after all that is queued"
          disabledReason={disabledReason}
          onClick={() => go(false)}
        >
          Queue
        </Button>
        <Button onClick={clear}>Clear</Button>
      </div>
    </>
  );
}
