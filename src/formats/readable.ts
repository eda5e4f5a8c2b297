/** The formats for people, which the core entry point exports. */

export type { Paint } from "./color.ts";
export { logfmt, type LogfmtOptions, type LogfmtPart } from "./logfmt.ts";
export { pretty, type PrettyOptions } from "./pretty.ts";
export type { Theme } from "./pretty_theme.ts";
export type { Serializer } from "./serializer.ts";
export { text, type TextOptions, type TextPreset } from "./text.ts";
export type { TimeStyle } from "./time_style.ts";
