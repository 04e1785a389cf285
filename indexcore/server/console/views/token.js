// Asks for the token of a server that other machines can reach. It is kept until the tab is closed.

import { hasToken, keepToken } from "../api.js";
import { h } from "../dom.js";
import { redraw } from "../parts/states.js";

export function tokenView() {
  const input = h("input", {
    type: "password",
    required: true,
    pattern: "\\s*[!-~]+\\s*",
    autocomplete: "off",
    "data-key": "token",
  });
  const submit = (event) => {
    event.preventDefault();
    keepToken(input.value.trim());
    redraw();
  };
  return h(
    "form.state",
    { onsubmit: submit },
    h("h1", {}, "This server needs its token"),
    h("p.quiet", {}, "Whoever started the server has it. This tab keeps it until you close it."),
    h("p", {}, h("label", {}, "Token ", input), " ", h("button", { type: "submit" }, "Open")),
    hasToken() && h("p.down", { role: "alert" }, "That is not this server's token."),
  );
}
