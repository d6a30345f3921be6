import type { Share } from "./quantities";

// The control page has this file built in, so it imports no code.

/** Thirds are typed as 33.3. */
const SUM_TOLERANCE_PERCENT = 0.1 + 1e-9;

/** In percent, without the balance. */
export const statedSumOf = (shares: Share[]) =>
  shares.reduce((sum, share) => sum + (share === "balance" ? 0 : share.percent), 0);

/** The sum of a blend's shares, where it is not 100 %. A balance makes up for too little. */
export function wrongSumOf(shares: Share[]): number | undefined {
  const sum = statedSumOf(shares);
  const miss = shares.includes("balance") ? sum - 100 : Math.abs(sum - 100);
  return miss > SUM_TOLERANCE_PERCENT ? Number(sum.toPrecision(9)) : undefined;
}
