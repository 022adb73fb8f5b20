/** A sampled case at two sizes. The quick one keeps each tolerance at about four standard errors or more. */
import { type Case, TIERS, type Tier } from "../case.js";

export function inBothTiers(sizes: Record<Tier, number>, of: (size: number, tier: Tier) => Omit<Case, "tier">): Case[] {
  return TIERS.map((tier) => ({ ...of(sizes[tier], tier), tier }));
}
