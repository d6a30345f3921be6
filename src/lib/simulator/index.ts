export { SimulatedLine } from "./line";
export { withSuppliedOptions } from "./supplied-options";
