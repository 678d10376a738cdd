import { App, Validations } from "aws-cdk-lib";
import { AwsSolutionsChecks } from "cdk-nag";
import { stacksFromConfig } from "./index.js";

const app = new App();
Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
stacksFromConfig(app);
