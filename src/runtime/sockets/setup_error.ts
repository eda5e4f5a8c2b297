/** A socket cannot be opened as the program is set up, whatever the server does. The message says what to change. */
export class SetupError extends Error {}
