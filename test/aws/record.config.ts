import { mergeConfig } from "vitest/config";
import config from "../../vitest.config.js";

const projects = config.test.projects.map((project) =>
  mergeConfig(project, { test: { setupFiles: ["test/aws/record.ts"] } }),
);

export default { test: { ...config.test, projects } };
