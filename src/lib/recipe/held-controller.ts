import { setMaxListeners } from "node:events";
import { named, naming } from "../errors";
import type { OpenMeter } from "../plant";
import { checkController } from "../task/instrument";
import { Claim } from "../valve/claim";

/** The deployed devices, as a recipe needs them. */
export interface Devices {
  /** The node id for a name or id. Throws unless exactly one device has it. */
  idOf(name: string): string;
  /** Throws if it is missing or has wrong settings. A deploy of it or its bus waits for `onDeploy`. */
  open(id: string, onDeploy: () => Promise<void>): OpenMeter;
}

export interface Holder {
  /** Named to those who are refused. */
  name: string;
  onOverruled(held: HeldController): void;
  onDeploy(held: HeldController): void;
  onFault(error: unknown): void;
}

/** One controller of a recipe: its device is open, and its valve is claimed. */
export class HeldController {
  readonly name: string;
  readonly device: OpenMeter;
  readonly claim: Claim;
  /** Resolves once its device has been given back. */
  readonly released: Promise<void>;
  private readonly lastClose = new AbortController();
  private onReleased: (() => void) | undefined;

  /** `checkFirst` may refuse the device before its valve is claimed. */
  constructor(
    readonly id: string,
    devices: Devices,
    private readonly holder: Holder,
    checkFirst: (device: OpenMeter) => void,
  ) {
    setMaxListeners(0, this.lastClose.signal);
    this.released = new Promise((resolve) => (this.onReleased = resolve));
    this.device = devices.open(id, () => {
      holder.onDeploy(this);
      return this.released;
    });
    const { meter, controller } = this.device;
    this.name = meter.device.name;
    try {
      checkFirst(this.device);
      this.claim = naming(this.name, () => {
        checkController(meter);
        return new Claim(controller, {
          kind: "recipe",
          name: holder.name,
          stopping: this.lastClose.signal,
          onOverruled: () => holder.onOverruled(this),
          onTrouble: (error) => holder.onFault(named(this.name, error)),
        });
      });
    } catch (error) {
      this.giveDeviceBack();
      throw error;
    }
  }

  /**
   * False if the close was not confirmed in the time that a stop allows. The device node goes on with it then, so one
   * dead controller keeps neither the result nor the other valves waiting.
   */
  closeForGood(): Promise<boolean> {
    this.lastClose.abort();
    return this.claim.closeForGood();
  }

  release(): void {
    this.claim.release();
    this.giveDeviceBack();
  }

  private giveDeviceBack(): void {
    void this.device
      .release()
      .catch((error: unknown) => this.holder.onFault(error))
      .then(this.onReleased);
  }
}
