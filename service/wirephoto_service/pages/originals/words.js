import { addWords } from "../shared/words.js";
import en from "./en.js";
import fr from "./fr.js";

addWords({ en, fr });
