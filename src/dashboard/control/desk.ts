import { type PropType, type Ref, ref, watch } from "vue";
import { localTime } from "../charts/axes";
import type { Device } from "../shared/device";
import type { Flow, Message } from "../shared/flow";
import { type Plant, usePlant } from "../shared/plant";
import { Commands } from "./commands";
import { takenOver } from "./controllers";
import { useKept } from "./keep";
import { Outcomes } from "./outcomes";

export const SHOWN_FIELDS = ["flow", "setpoint", "valve", "total"];

/** What all parts of the control page share. */
export interface Desk {
  flow: Flow;
  plant: Plant;
  commands: Commands;
  outcomes: Outcomes;
  /** Counts this page's commands that may open a valve. */
  openings: Ref<number>;
}

export const DESK_PROP = { type: Object as PropType<Desk>, required: true } as const;
export const DEVICE_PROP = { type: Object as PropType<Device>, required: true } as const;

export function useDesk(flow: Flow): Desk {
  const plant = usePlant(flow, () => ({ fields: SHOWN_FIELDS }));
  const outcomes = new Outcomes();
  useKept(
    "outcomes",
    () => outcomes.unconfirmed,
    (kept) => outcomes.restore(kept),
  );
  // "Set to 60 sccm" should not stay beside a valve that a dose or a recipe has moved since.
  watch(plant.devices, (devices = [], before = []) => {
    for (const device of takenOver(devices, before)) outcomes.dismissDone(placeOf(device, "set"));
  });
  return { flow, plant, commands: new Commands(flow), outcomes, openings: ref(0) };
}

/** By Node-RED's clock, once it has answered. */
export const nowOf = ({ commands }: Desk) => commands.now ?? Date.now();

/** "06:00:00" in the plant's time zone. */
export const timeOfDay = ({ plant }: Desk, time: number) => localTime(time, plant.timeZone.value).slice(11);

export const DEVICE_COMMANDS = ["set", "dose", "reset"] as const;
export const placeOf = ({ id }: Device, command: (typeof DEVICE_COMMANDS)[number]) => `${command} ${id}`;

/** Sends a command for one controller. `describe` puts its answer into words. */
export function command<Answer>(
  { commands, outcomes }: Desk,
  device: Device,
  msg: Message & { command: (typeof DEVICE_COMMANDS)[number] },
  describe: (answer: Answer) => string = () => "",
): void {
  const answer = commands.send<Answer>({ ...msg, device: device.id });
  void outcomes.follow(placeOf(device, msg.command), device.name, answer.then(describe));
}
