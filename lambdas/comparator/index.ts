import { lambdaEnvironment } from "../environment.js";
import { type Comparator, createComparator } from "./comparator.js";

export const handler: Comparator["handle"] = createComparator(lambdaEnvironment()).handle;
