/** A thread that runs some of the walkers of a Langevin ensemble. */
export { walkOnThread as default } from "../src/langevin/walkers.js";
