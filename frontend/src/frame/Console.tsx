import { useComputed } from "@preact/signals";
import { EventLog } from "../activity/EventLog";
import { Queue } from "../activity/Queue";
import { FlowField } from "../charts/FlowField";
import { GainHeatmap } from "../charts/GainHeatmap";
import { GaitDiagram } from "../charts/GaitDiagram";
import { Plots } from "../charts/Plots";
import { placeGoals } from "../goal/placing";
import { playback } from "../live/resources";
import { session } from "../live/session";
import { isLive } from "../live/stream";
import { PlaybackBar } from "../replay/PlaybackBar";
import { SceneView } from "../scene/SceneView";
import { Banner } from "./Banner";
import { Header } from "./Header";
import { InTurn } from "./InTurn";
import { Notices } from "./Notices";
import { StatusBar } from "./StatusBar";
import { Tasks } from "./Tasks";

/** The layout of the whole console. The header, with the stops, comes first. */
export function Console() {
  const isRecording = session.value?.source === "recording";
  const isPosesOnly = useComputed(() => playback.value?.poses_only).value;
  return (
    <div class={isLive.value ? "console" : "console stale"}>
      <Header />
      <main class={isPosesOnly ? "bare" : ""}>
        <div class="side">
          <InTurn>
            <Tasks />
            {!isRecording && <Queue />}
            {!isPosesOnly && <EventLog />}
          </InTurn>
        </div>
        <div class="centre-column">
          <InTurn>
            <SceneView extend={placeGoals}>
              <Banner />
            </SceneView>
            {isRecording && <PlaybackBar />}
            {!isPosesOnly && <GaitDiagram />}
          </InTurn>
        </div>
        {!isPosesOnly && (
          <>
            <div class="policy">
              <InTurn>
                <GainHeatmap />
                <FlowField />
              </InTurn>
            </div>
            <InTurn>
              <Plots />
            </InTurn>
          </>
        )}
      </main>
      <InTurn>
        <StatusBar />
      </InTurn>
      <Notices />
    </div>
  );
}
