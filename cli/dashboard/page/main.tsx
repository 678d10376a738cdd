import { render } from "preact";
import { App } from "./app.js";
import { openSource } from "./source.js";
import { restoreTheme } from "./theme.js";

restoreTheme();
const root = document.body.appendChild(document.createElement("div"));
render(<App source={openSource()} />, root);
