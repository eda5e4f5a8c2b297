/**
 * One logger for a whole process.
 *
 * @module
 */

export {};
