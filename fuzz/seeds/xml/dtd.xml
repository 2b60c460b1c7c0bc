<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<!DOCTYPE a [
<!ENTITY % p "<!ELEMENT b (#PCDATA | c)*>"> %p;
<!ELEMENT a (b+, (c | d)?)> <!ELEMENT c EMPTY> <!ELEMENT d ANY>
<!NOTATION n PUBLIC "-//n" "n.txt"> <!ENTITY u SYSTEM "u.png" NDATA n>
<!ENTITY e "x<c/>&#38;#60;&f;"> <!ENTITY f "é">
<!ATTLIST b id ID #REQUIRED r IDREFS #IMPLIED k (x | y) "x" u ENTITY #FIXED "u" t NOTATION (n) #IMPLIED>
]>
<a><b id=" i " r="i i">&e;<![CDATA[<]]>&#x1F966;</b> <?p d?><!-- c --><c/></a>
