export { stacksFromConfig } from "./environments.js";
export type { ShadowCompareProps } from "./props.js";
export { ShadowCompare } from "./shadow-compare.js";
export { ShadowCompareStack, type ShadowCompareStackProps } from "./stack.js";
