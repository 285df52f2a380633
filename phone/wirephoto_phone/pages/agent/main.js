// The agent's page on a server: the screens that the phone app has too, with the coding done by the server.

import { session } from "../shared/api.js";
import { run } from "../shared/shell.js";
import { eraseCustomers, leaveCustomers } from "./customer.js";
import { agentScreen } from "./screen.js";
import { serverSender } from "./server.js";

// The next person at this browser must not find a customer's photos.
addEventListener("signing-out", eraseCustomers);
addEventListener("signed-out", leaveCustomers);
run("send", (signal) => ({ main: agentScreen(signal, serverSender(session.name)).element }));
