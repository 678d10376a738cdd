import { existsSync } from "node:fs";
import { App, Validations } from "aws-cdk-lib";
import { AwsSolutionsChecks } from "cdk-nag";
import { CONFIG_FILES } from "../shared/config/file.js";
import { stacksFromConfig } from "./index.js";

// Not at the top of the repository, where every command would take it for the user's own.
const EXAMPLE_CONFIG = "examples/cdk/shadow-compare.yaml";

const app = new App();
if (app.node.tryGetContext("config") === undefined && !CONFIG_FILES.some((file) => existsSync(file))) {
  process.stderr.write(`No ${CONFIG_FILES[0]} is here, so ${EXAMPLE_CONFIG} is used.\n`);
  app.node.setContext("config", EXAMPLE_CONFIG);
}
Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
stacksFromConfig(app);
