/** A sampled case at two sizes. The quick one keeps four standard errors or more within each tolerance. */
import { type Case, TIERS, type Tier } from "../case.js";

export function inBothTiers(sizes: Record<Tier, number>, of: (size: number) => Omit<Case, "tier">): Case[] {
  return TIERS.map((tier) => ({ ...of(sizes[tier]), tier }));
}
