import { workerData } from "node:worker_threads";
import { injector, type Recording, type Rig } from "./rig.js";

const { rig, recording } = workerData as { rig: Rig; recording: Recording };

export default injector(rig, recording);
