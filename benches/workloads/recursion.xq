(: Numeric recursion. :)
declare function local:fibonacci($n as xs:integer) as xs:integer {
  if ($n lt 2) then $n else local:fibonacci($n - 1) + local:fibonacci($n - 2)
};

declare function local:collatz($n as xs:integer, $steps as xs:integer) as xs:integer {
  if ($n eq 1) then $steps else local:collatz(if ($n mod 2 eq 0) then $n idiv 2 else 3 * $n + 1, $steps + 1)
};

<numbers>{ local:fibonacci(22 + count(/*)), max(for $n in 1 to 1000 + count(/*) return local:collatz($n, 0)) }</numbers>
