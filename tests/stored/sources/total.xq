import module namespace m = 'urn:squares' at 'squares.xqm';
declare option Q{http://www.w3.org/2010/xslt-xquery-serialization}method 'text';

'total ' || fold-left(//line/@n, 0, function($sum, $n) { $sum + m:square($n) })
