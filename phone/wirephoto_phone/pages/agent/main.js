// The agent's page on a server: the screens that the phone app has too, with the coding done by the server.

import { session } from "../shared/api.js";
import { run } from "../shared/shell.js";
import { agentScreen } from "./screen.js";
import { serverSender } from "./server.js";

run("send", (signal) => ({ main: agentScreen(signal, serverSender(session.name)) }));
