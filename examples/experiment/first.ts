import { consolePublisher, experiment } from "shadow-compare/experiment";
import { cart, legacyTotal, newTotal } from "./cart.js";

const total = experiment({
  name: "cart-total",
  control: legacyTotal,
  candidates: { rewrite: newTotal },
  publish: [consolePublisher()],
});

console.log(total(cart)); // always legacyTotal's answer
