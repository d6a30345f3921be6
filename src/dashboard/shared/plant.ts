import { type Ref, computed } from "vue";
import { type Device, withoutContact } from "./device";
import type { Flow, Message } from "./flow";
import { OLD_MS, useLatest } from "./latest";

export interface Plant {
  /** Undefined until the first answer. */
  devices: Readonly<Ref<Device[] | undefined>>;
  /** Without it, nothing on the page is called live. */
  hasContact: Readonly<Ref<boolean>>;
  /** The browser's, until the first answer. */
  timeZone: Readonly<Ref<string>>;
}

/**
 * Every device, kept up to date. The flow must answer `msg.command = "devices"` with a `flowmeter-devices` node.
 * `request` adds to that message, or is undefined while there is nothing to ask.
 */
export function usePlant(flow: Flow, request: () => Message | undefined = () => ({})): Plant {
  const { answer, silentMs } = useLatest<Device[]>(flow, () => {
    const asked = request();
    return asked && { ...asked, command: "devices" };
  });
  const hasContact = computed(() => silentMs.value < OLD_MS);
  const devices = computed(() => {
    const described = answer.value?.payload;
    return hasContact.value ? described : described?.map((device) => withoutContact(device, silentMs.value));
  });
  const browsersZone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const timeZone = computed(() => (typeof answer.value?.timeZone === "string" ? answer.value.timeZone : browsersZone));
  return { devices, hasContact, timeZone };
}
