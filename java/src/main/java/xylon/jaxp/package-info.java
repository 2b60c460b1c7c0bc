/** Xylon behind the interfaces of JAXP. */
package xylon.jaxp;
