import { type PropType, defineComponent, ref } from "vue";
import type { Device } from "../shared/device";
import { say } from "../shared/language";
import { type Limits, flowScale, readEntry, sliderStep, withUnit } from "./amounts";
import { DESK_PROP, DEVICE_PROP, command, nowOf, placeOf, timeOfDay } from "./desk";
import { EntryProblem, NumberBox, OutcomeNote, submitting, valueOf } from "./parts";

interface Applied {
  mode: string;
  applied: number | null;
  unit: string | null;
  superseded?: true;
}

const OPENING = { unit: "%", max: 100 };

/** In the past tense and with its time, since another browser may change the valve afterwards. */
function describe({ mode, applied, unit, superseded }: Applied, time: string, isClose = false): string {
  if (superseded) return say("A newer command took its place.", "已被更新的命令取代。");
  const value = withUnit(applied, unit);
  if (isClose) return say(`Closed at ${time}.`, `已于 ${time} 关闭。`);
  if (mode === "valve") return say(`Opening set to ${value} at ${time}.`, `已于 ${time} 将开度设为 ${value}。`);
  return say(`Set to ${value} at ${time}.`, `已于 ${time} 设为 ${value}。`);
}

/** The slider only fills in the box, so that a finger that scrolls a phone moves no gas. */
const Setter = defineComponent({
  props: {
    label: { type: String, required: true },
    limits: { type: Object as PropType<Limits & { max: number }>, required: true },
    isLocked: Boolean,
    send: { type: Function as PropType<(value: number) => void>, required: true },
  },
  setup(props) {
    const text = ref("");
    return () => {
      const { label, limits, isLocked, send } = props;
      const { value } = readEntry(text.value, limits);
      return (
        <form class="fm-setter" aria-label={label} onSubmit={submitting(() => value !== undefined && send(value))}>
          <div class="fm-row fm-spread">
            <h2>{label}</h2>
            <small>0 – {withUnit(limits.max, limits.unit)}</small>
          </div>
          <input
            type="range"
            aria-label={label}
            min={0}
            max={limits.max}
            step={sliderStep(limits.max)}
            value={value ?? 0}
            onInput={(event) => (text.value = valueOf(event))}
          />
          <div class="fm-row">
            <NumberBox label={label} text={text.value} limits={limits} type={(typed) => (text.value = typed)} />
            <button class="fm-button fm-primary" disabled={isLocked || value === undefined}>
              {say("Set", "设定")}
            </button>
          </div>
          <EntryProblem text={text.value} limits={limits} />
        </form>
      );
    };
  },
});

function whyNoSetpoint({ readOnly, can, range, state }: Device): string | undefined {
  if (readOnly) {
    return say(
      "This device is read-only, so this page cannot move or close its valve.",
      "此设备为只读，本页无法操作或关闭其阀门。",
    );
  }
  if (can.setFlow || range.fullScale !== null) return undefined;
  if (state !== "live") return say("A flow can be set once its range is known.", "得知量程后即可设定流量。");
  return say(
    "No flow can be set, because its full scale is not known. Enter it in the device's panel in the Node-RED editor.",
    "满量程未知，无法设定流量。请在 Node-RED 编辑器的设备面板中填写。",
  );
}

export const ValvePanel = defineComponent({
  props: { desk: DESK_PROP, device: DEVICE_PROP },
  setup: (props) => () => {
    const { desk, device } = props;
    const { can, valve } = device;
    const scale = flowScale(device);
    const isLocked = !desk.plant.hasContact.value || Boolean(valve?.owner);
    const hint = whyNoSetpoint(device);
    const time = () => timeOfDay(desk, nowOf(desk));
    const open = (payload: object) => {
      desk.openings.value++;
      command(desk, device, { command: "set", payload }, (answer: Applied) => describe(answer, time()));
    };
    const close = () =>
      command(desk, device, { command: "set", payload: "close" }, (answer: Applied) => describe(answer, time(), true));
    return (
      <section class="fm-panel fm-valve">
        {can.setFlow && (
          <Setter
            label={
              scale.unit === "%" ? say("Set-point, of full scale", "设定值（占满量程）") : say("Set-point", "设定值")
            }
            limits={scale}
            isLocked={isLocked}
            send={(value) => open(scale.payload(value))}
          />
        )}
        {hint && <p class="fm-note">{hint}</p>}
        {can.setValve && (
          <Setter
            label={say("Valve opening", "阀门开度")}
            limits={OPENING}
            isLocked={isLocked}
            send={(value) => open({ valve: value })}
          />
        )}
        {valve?.owner && (
          <p class="fm-note">
            {say(
              "A dose or a recipe drives this valve. Closing ends it.",
              "此阀门正由定量或配方控制，关阀将使其结束。",
            )}
            <small lang="en">{valve.owner}</small>
          </p>
        )}
        {can.close && (
          <button type="button" class="fm-button fm-close" onClick={close}>
            {say(`Close ${device.name}`, `关闭 ${device.name}`)}
          </button>
        )}
        <OutcomeNote outcome={desk.outcomes.at(placeOf(device, "set"))} />
      </section>
    );
  },
});
