export { useSoftwareGpu as default } from "../../scripts/software-gpu.js";
