(: Customers, products, and orders that refer to both: attributes, numbers and references. :)
import module namespace random = "urn:random" at "random.xqm";
declare option Q{http://www.w3.org/2010/xslt-xquery-serialization}indent "yes";
declare variable $size as xs:integer external := 1000;

declare variable $customers := $size idiv 8 + 1;
declare variable $products := $size idiv 10 + 1;

<sales currency="EUR">
  <customers>{
    for $n in 1 to $customers
    return
      <customer id="c{$n}" country="{random:one-of($n, ('DE', 'FR', 'GB', 'IT', 'NL', 'PL', 'SE'))}">
        <name>{random:name($n)} &amp; {random:name($n + 50)}</name>
        <address>
          <street>{random:pick($n, 200)}, {random:name($n + 3)} Road</street>
          <city>{random:name($n mod 30)}</city>
          <postcode>{10000 + random:pick($n, 80000)}</postcode>
        </address>
      </customer>
  }</customers>
  <products>{
    for $n in 1 to $products
    return
      <product sku="p{$n}" category="{random:word($n, 9)}" stock="{random:pick($n + 1, 400)}">
        <description>{random:phrase($n, 4)}</description>
      </product>
  }</products>
  <orders>{
    for $n in 1 to $size
    return
      <order number="{10000 + $n}" customer="c{random:pick($n, $customers)}"
             date="{random:date($n, '2023-01-01', 700)}"
             status="{random:one-of($n + 2, ('paid', 'paid', 'paid', 'open', 'late', 'void'))}">{
        for $seed in (1 to random:pick($n + 3, 7)) ! ($n * 8 + .)
        return
          <line sku="p{random:pick($seed, $products)}" quantity="{random:pick($seed + 1, 12)}"
                price="{format-number(random:pick($seed + 2, 2000) div 4, '0.00')}"/>,
        if ($n mod 6 = 0) then <note>{random:phrase($n, 5)}, "{random:word($n, 25)}"</note> else ()
      }</order>
  }</orders>
</sales>
