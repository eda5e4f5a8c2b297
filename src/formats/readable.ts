export { pretty } from "./pretty.ts";
