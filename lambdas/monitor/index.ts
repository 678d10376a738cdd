import { lambdaEnvironment } from "../environment.js";
import { createMonitor, type Monitor } from "./monitor.js";

export const handler: Monitor = createMonitor(lambdaEnvironment());
