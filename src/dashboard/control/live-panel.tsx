import { defineComponent, shallowRef, watch } from "vue";
import type { Point } from "../charts/lines";
import { Trend } from "../charts/trend";
import { type Device, fieldOf, isOld, unitText } from "../shared/device";
import { ago, exact } from "../shared/format";
import { language } from "../shared/language";
import { useRepeat } from "../shared/polling";
import { DESK_PROP, DEVICE_PROP, nowOf } from "./desk";
import { RECENT_MS, withReading } from "./recent";

const READ_EVERY_MS = 1000;
const READ_MS = 5000;
const LINES = [
  { name: "setpoint", color: "#ffb454" },
  { name: "flow", color: "#4cb8ff" },
];

export function Figure({ device, name }: { device: Device; name: string }) {
  const field = fieldOf(device, name);
  if (!field) return null;
  const old = isOld(device, field);
  return (
    <div class="fm-figure" data-field={name}>
      <small>
        {field.label[language]} {old && field.ageMs !== null && `· ${ago(field.ageMs)}`}
      </small>
      <span>
        <b class={{ "fm-old": old }} style={{ color: LINES.find((line) => line.name === name)?.color }}>
          {exact(field.value)}
        </b>{" "}
        {unitText(field)}
      </span>
    </div>
  );
}

/** Reads the chosen controller while it is in view, so the page needs no other flow and loads the line little. */
export const LivePanel = defineComponent({
  props: { desk: DESK_PROP, device: DEVICE_PROP },
  setup(props) {
    const recent = shallowRef<Point[][]>([]);
    useRepeat(
      // The values and any failure come back in the device's description.
      () => {
        const { id, fields } = props.device;
        const request = { command: "read", device: id, fields: fields.map(({ name }) => name) };
        return props.desk.flow.ask(request, READ_MS).catch(() => undefined);
      },
      () => READ_EVERY_MS,
    );
    watch(
      () => props.device,
      (device) =>
        (recent.value = LINES.map(({ name }, at) => withReading(recent.value[at] ?? [], fieldOf(device, name)))),
      { immediate: true },
    );

    return () => {
      const { device, desk } = props;
      const [to, timeZone] = [nowOf(desk), desk.plant.timeZone.value];
      const from = to - RECENT_MS;
      // A set-point in another unit than the flow's does not belong on its axis.
      const axis = fieldOf(device, "flow") ?? fieldOf(device, "setpoint");
      const belongs = ({ time, unit }: Point) => time >= from && unit === axis?.unit;
      const lines = LINES.map(({ name, color }, at) => ({
        name: fieldOf(device, name)?.label[language] ?? name,
        color,
        points: (recent.value[at] ?? []).filter(belongs),
      }));
      // Some controllers give only the opening that was set by hand. Their 0 would say "closed" while gas flows.
      const hasOpening = Boolean(fieldOf(device, "valve")?.value);
      return (
        <section class="fm-panel fm-now">
          <div class="fm-figures">
            {["flow", "setpoint", ...(hasOpening ? ["valve"] : [])].map((name) => (
              <Figure key={name} device={device} name={name} />
            ))}
          </div>
          <Trend lines={lines} span={{ from, to, timeZone }} including={[0, device.range.fullScale ?? 0]} />
        </section>
      );
    };
  },
});
