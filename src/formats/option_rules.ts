import type { Rule } from "../core/options.ts";

/** A rule for each of a format's options. Those named in `Unset` have no default. */
export type OptionRules<Options, Unset extends keyof Options = never> = {
  readonly [Name in keyof Required<Options>]: Rule<Name extends Unset ? Options[Name] : Required<Options>[Name]>;
};
