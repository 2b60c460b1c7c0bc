(: EXSLT's common functions. A result tree fragment is an ordinary document node here. :)

declare function exsl:object-type($object as item()*) as xs:string {
  typeswitch ($object)
    case document-node() return if (fn:exists(fn:document-uri($object))) then "node-set" else "RTF"
    case node()* return "node-set"
    case xs:boolean return "boolean"
    case xs:numeric return "number"
    case xs:string | xs:untypedAtomic | xs:anyURI return "string"
    default return "external"
};

(: The names that processors had for the function before EXSLT. :)

declare function libxslt:node-set($object as item()*) as node()* {
  exsl:node-set($object)
};

declare function saxon6:node-set($object as item()*) as node()* {
  exsl:node-set($object)
};

declare function xalan:nodeset($object as item()*) as node()* {
  exsl:node-set($object)
};

declare function xt:node-set($object as item()*) as node()* {
  exsl:node-set($object)
};

(: A stored expression, for saxon6:eval, is its text. :)

declare function saxon6:expression($expression as xs:string) as xs:string {
  $expression
};
