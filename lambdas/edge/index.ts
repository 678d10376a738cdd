import { lambdaEnvironment } from "../environment.js";
import { createEdge } from "./edge.js";
import { type EdgeHandler, lambdaHandler } from "./hold.js";

const environment = lambdaEnvironment();

export const handler: EdgeHandler = await lambdaHandler(
  await createEdge(environment),
  process.env.AWS_LAMBDA_RUNTIME_API,
  environment.log,
);
