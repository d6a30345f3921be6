import { defineComponent, onUnmounted, shallowRef, watch } from "vue";
import { problemOf } from "../shared/advice";
import { say } from "../shared/language";
import { ProblemNote, Simulated } from "../shared/widgets";
import { type Closing, type Valve, startClosing, tally, withAnswer, withFailure, withSilence } from "./closing";
import { DESK_PROP, nowOf, timeOfDay } from "./desk";
import { useKept } from "./keep";

/** A close is tried for 5 s. Each dead controller on the line adds to that, and a later answer still counts. */
const PATIENCE_MS = 15_000;

const WORDS: Record<Valve["state"], string> = {
  unconfirmed: say("may still be open", "可能仍未关闭"),
  "read-only": say("read-only, not closed", "只读，未关闭"),
  closing: say("closing…", "正在关闭…"),
  closed: say("closed", "已关闭"),
};
const WORST_FIRST = Object.keys(WORDS);

function Report({ closing, time, dismiss }: { closing: Closing; time: string; dismiss: () => void }) {
  const { closed, waiting, all } = tally(closing);
  const valves = [...closing.valves].sort((a, b) => WORST_FIRST.indexOf(a.state) - WORST_FIRST.indexOf(b.state));
  const mood =
    waiting > 0 || (all === 0 && !closing.problem)
      ? "fm-pending"
      : closed === all && !closing.problem
        ? "fm-good"
        : "fm-bad";
  return (
    <section class="fm-panel fm-closing" role="status">
      <header class="fm-row fm-spread">
        <h2 class={mood}>
          {say(`${closed} of ${all} closed`, `已关闭 ${closed} / ${all}`)} <small>{time}</small>
        </h2>
        <button type="button" class="fm-button" onClick={dismiss}>
          {say("Hide", "隐藏")}
        </button>
      </header>
      {closing.problem && <ProblemNote problem={closing.problem} />}
      <ul>
        {valves.map((valve) => (
          <li key={valve.id}>
            <span>
              {valve.name} {valve.simulated && <Simulated />}
            </span>
            <b class={`fm-valve-${valve.state}`}>{WORDS[valve.state]}</b>
            {valve.state === "unconfirmed" && valve.problem.code !== closing.problem?.code && (
              <ProblemNote problem={valve.problem} />
            )}
          </li>
        ))}
      </ul>
    </section>
  );
}

/** It asks no question and is never disabled. The flow closes every valve that it has, whatever this page lists. */
export const CloseAll = defineComponent({
  props: { desk: DESK_PROP },
  setup({ desk }) {
    const closing = shallowRef<Closing>();
    const isHidden = shallowRef(false);
    const devices = () => desk.plant.devices.value ?? [];
    const update = (id: unknown, change: (present: Closing) => Closing) => {
      const present = closing.value;
      if (!present || present.id !== id) return;
      const next = change(present);
      if (tally(next).doubtful > tally(present).doubtful) isHidden.value = false;
      closing.value = next;
    };
    const warning = () => {
      const shown = isHidden.value ? undefined : closing.value;
      return shown && tally(withSilence(shown)).doubtful > 0 ? shown : undefined;
    };
    useKept("closing", warning, (kept) => (closing.value = withSilence(kept)));
    let timer: ReturnType<typeof setTimeout> | undefined;
    onUnmounted(() => clearTimeout(timer));
    desk.flow.listen((msg) => update(msg.closing, (present) => withAnswer(present, msg, devices())));
    // "Closed" should not stay on the screen beside a valve that has been opened since. A warning stays.
    watch(desk.openings, () => {
      if (closing.value && tally(closing.value).doubtful === 0) isHidden.value = true;
    });

    function closeAll() {
      const id = Math.random().toString(36).slice(2);
      [closing.value, isHidden.value] = [startClosing(devices(), id, nowOf(desk)), false];
      desk.outcomes.dismissDone();
      clearTimeout(timer);
      timer = setTimeout(() => update(id, withSilence), PATIENCE_MS);
      desk.commands.send({ command: "close-all", payload: "close", closing: id }).catch((error: unknown) => {
        // The flow's own errors have come to the listener, each with its device.
        if (problemOf(error).code.startsWith("NO_")) update(id, (present) => withFailure(present, error));
      });
    }

    return () => (
      <div class="fm-close-all">
        <button type="button" class="fm-button fm-danger" onClick={closeAll}>
          {say("Close all", "全部关阀")}
        </button>
        {closing.value && !isHidden.value && (
          <Report
            closing={closing.value}
            time={timeOfDay(desk, closing.value.time)}
            dismiss={() => (isHidden.value = true)}
          />
        )}
      </div>
    );
  },
});
