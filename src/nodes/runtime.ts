import { Plant } from "../lib/plant";
import { isBlank } from "../lib/settings/parse";
import { openStateFolder } from "../lib/store/folder";
import { fileStorage, memoryStorage } from "../lib/store/versioned-file";
import { systemClock } from "../lib/time/clock";
import type { NodeBuilder } from "./node-types";
import { newHistory, nodeBuilder } from "./register";
import type { Red } from "./support/red";

/** Sets up what one Node-RED shares. This file and all that it imports are the core of the bundle. */
export function startRuntime(red: Red): NodeBuilder {
  const { userDir, flowmeterStateDir } = red.settings;
  const setting = [process.env.FLOWMETER_STATE_DIR, flowmeterStateDir].find((value) => !isBlank(value));
  // Only an embedded Node-RED, such as a test helper's, has no user directory.
  const { folder, notice, problem } = openStateFolder(userDir, setting);
  if (notice) red.log.info(`flowmeter: ${notice}`);
  if (problem) red.log.error(`flowmeter: ${problem}`);
  const plant = new Plant(systemClock, folder ? fileStorage(folder) : memoryStorage());
  return nodeBuilder(red, plant, () => newHistory(plant, folder ? { folder } : "memory"));
}
