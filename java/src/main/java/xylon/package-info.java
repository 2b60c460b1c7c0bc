/** Xylon's own API, which starts at {@link xylon.Engine}. */
package xylon;
