import { type PropType, computed, defineComponent } from "vue";
import { barsOf } from "../charts/bar-heights";
import { Bars } from "../charts/bars";
import { ESTIMATE_SIGN, PERIODS, type Period, marksOf, periodNamed, startsOf } from "../history/periods";
import { CONSUMPTION, queriesFor, rowsOf, useHistory } from "../history/query";
import type { Device } from "../shared/device";
import type { Flow } from "../shared/flow";
import { rounded } from "../shared/format";
import { useChoice } from "../shared/host";
import { say } from "../shared/language";
import { withOwnNames } from "../shared/names";
import { ProblemNote, Simulated, Toggle } from "../shared/widgets";
import { colorAt } from "./layout";

const BARS = 12;
const SPANS = { hour: "last 12 hours", shift: "last 4 days", day: "last 12 days", month: "last 12 months" };
const RENEW_MS = 5000;

interface RowProps extends Pick<Device, "name" | "simulated"> {
  rows: Period[];
  starts: string[];
  color: string;
  isMarked: boolean;
}

/** It takes no whole device, which is new at each poll. So Vue draws it only when the history has answered. */
function MeterRow({ name, simulated, rows, starts, color, isMarked }: RowProps) {
  const all = rowsOf(rows, { name, simulated });
  const own = all.filter(({ unit }) => unit === all.at(-1)?.unit);
  const latest = own.find(({ start }) => start === starts.at(-1));
  return (
    <div class="fm-use-row" style={{ "--fm-accent": color }}>
      <p>
        <small class="fm-key">{name}</small>
        <b>
          {latest?.estimated && ESTIMATE_SIGN}
          {rounded(latest?.consumption)} <small>{latest?.unit}</small> {isMarked && <Simulated />}
        </b>
      </p>
      <Bars bars={barsOf(own, starts)} />
    </div>
  );
}

/** Each meter's running period, and those before it. */
export const Consumption = defineComponent({
  props: {
    flow: { type: Object as PropType<Flow>, required: true },
    devices: { type: Array as PropType<Device[]>, required: true },
  },
  setup(props) {
    const choice = useChoice("period");
    const period = computed(() => periodNamed(choice.value) ?? "hour");
    const payload = () => ({ period: period.value, span: SPANS[period.value], ...CONSUMPTION });
    const { answer, problem } = useHistory<Period>(
      props.flow,
      () => queriesFor(withOwnNames(props.devices), { command: "consumption", payload: payload() }),
      () => RENEW_MS,
    );

    const found = computed(() => {
      const rows = answer.value?.rows ?? [];
      return { rows, starts: [...Array<string>(BARS).fill(""), ...startsOf(rows)].slice(-BARS) };
    });

    return () => {
      const { rows, starts } = found.value;
      const isLatest = ({ start }: Period) => start === starts.at(-1);
      const label = rows.find(isLatest)?.label;
      const marks = marksOf({ estimated: false, partial: rows.some((row) => isLatest(row) && row.partial) });
      const isAllSimulated = props.devices.every(({ simulated }) => simulated);
      return (
        <section class="fm-panel fm-use">
          <header class="fm-row fm-spread">
            <h2>
              {say("Consumption", "用量")}{" "}
              {label && <small>{[say(`since ${label}`, `自 ${label} 起`), ...marks].join(say(", ", "，"))}</small>}{" "}
              {isAllSimulated && <Simulated />}
            </h2>
            <Toggle
              label={say("Period", "时段")}
              options={PERIODS}
              chosen={period.value}
              choose={(kind) => (choice.value = kind)}
            />
          </header>
          {problem.value && <ProblemNote problem={problem.value} />}
          {props.devices.map(({ id, name, simulated }, at) => (
            <MeterRow
              key={id}
              {...{ name, simulated, rows, starts }}
              color={colorAt(at)}
              isMarked={simulated && !isAllSimulated}
            />
          ))}
        </section>
      );
    };
  },
});
