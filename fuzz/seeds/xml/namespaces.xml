<?xml version="1.1" encoding="ISO-8859-1"?>
<p:a xmlns:p="urn:p" xmlns="urn:d" xmlns:xi="http://www.w3.org/2001/XInclude" p:b='&lt;&#9;' xml:base="x/">
<table xml:id="i" xmlns=""><tr><td><b>t&#x85;</b></td></tr><svg><a/></svg></table>
<xi:include xpointer="xmlns(q=urn:p) element(i/1) xpointer(//tr)"><xi:fallback>f</xi:fallback></xi:include>
</p:a>
