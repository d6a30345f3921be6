import type { Device } from "../shared/device";
import { say } from "../shared/language";
import { labelOf } from "../shared/names";

/** A device with wrong settings may be one too, so it stays in the list while it is chosen. */
export const controllersIn = (devices: Device[], chosenId: string | undefined) =>
  devices.filter(({ id, valve, profile }) => valve !== null || (profile === null && id === chosenId));

/** For a selector. A chosen device that has gone keeps its entry, or the browser would show another as chosen. */
export function optionsOf(devices: Device[], chosenId: string, offersNone = false): (readonly [string, string])[] {
  const isGone = chosenId !== "" && !devices.some(({ id }) => id === chosenId);
  return [
    ...(offersNone ? [["", say("No controller", "未选控制器")] as const] : []),
    ...(isGone ? [[chosenId, say("Choose a controller", "请选择控制器")] as const] : []),
    ...devices.map((device) => [device.id, labelOf(device, devices)] as const),
  ];
}

/** Those whose valve has got a new owner, a dose or a recipe. */
export function takenOver(devices: Device[], before: Device[]): Device[] {
  const ownerBefore = (id: string) => before.find((device) => device.id === id)?.valve?.owner;
  return devices.filter(({ id, valve }) => valve?.owner && valve.owner !== ownerBefore(id));
}

/** What is typed for one controller, unit and range means nothing for another. Its forms are then made anew. */
export const formKeyOf = ({ id, range, simulated, bus, address }: Device) =>
  JSON.stringify([id, range, simulated, bus, address]);
