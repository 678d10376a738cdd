import { consolePublisher, experiment, flush } from "shadow-compare/experiment";
import { cart, legacyQuote, newQuote } from "./cart.js";

const quote = experiment({
  name: "quote",
  control: legacyQuote,
  candidates: { rewrite: newQuote },
  samplingRate: (cart) => (cart.email.endsWith("@example.com") ? 1 : 0.05),
  enabled: () => process.env.EXPERIMENTS !== "off",
  timeoutMs: 1000,
  context: (cart) => ({ cart: cart.id }),
  rules: { ignore: ["$.quotedAt"] },
  ignore: (control, candidate) => control.value?.cents === 0 && candidate.error instanceof RangeError,
  clean: ({ cents }) => ({ cents }),
  publish: [consolePublisher()],
  onError: (error, stage) => console.error(`the experiment's ${stage} failed`, error),
});

await quote(cart);
await quote({ ...cart, lines: [] });
await flush();
