-- What numeric_std and numeric_bit share. $U and $S are the unsigned and signed types, arrays of $BIT like $VECTOR.
-- A result has the range `length - 1 downto 0`; it is all $UNKNOWN if an operand holds a metavalue.
constant NAU : $U(0 downto 1) := (others => '0');
constant NAS : $S(0 downto 1) := (others => '0');

procedure warn(message : string) is
begin
  assert false report "$PACKAGE." & message severity warning;
end;

function larger(l, r : integer) return integer is
begin
  if l > r then return l; else return r; end if;
end;

function filled(size : natural; element : $BIT) return $U is
  constant result : $U(size - 1 downto 0) := (others => element);
begin
  return result;
end;

function is_negative(arg : $U) return boolean is begin return false; end;
function is_negative(arg : $S) return boolean is begin return is_high(arg(arg'left)); end;

-- These are native. The operands of the first three have one length.
function sum(l, r : $U; subtract : boolean) return $U;
-- The low half of the product.
function product(l, r : $U) return $U;
-- -1, 0 or 1 as l is below, at or above r.
function magnitude_order(l, r : $U) return integer;
procedure divide(l, r : $U; quotient, remainder : out $U);
-- The last bits of the two's complement.
function bits_of(arg : integer; size : natural) return $U;

function negated(arg : $U; condition : boolean) return $U is
begin
  return sum(filled(arg'length, '0'), arg, condition);
end;

function unsigned_size(arg : natural) return positive is
  variable size : positive := 1;
begin
  while size < 31 and arg >= 2 ** size loop size := size + 1; end loop;
  return size;
end;

function signed_size(arg : integer) return positive is
begin
  if arg = 0 or arg = -1 then return 1;
  elsif arg < 0 then return unsigned_size(-(arg + 1)) + 1;
  else return unsigned_size(arg) + 1;
  end if;
end;

public function resize(arg : $U; new_size : natural) return $U is
  alias x : $U(arg'length - 1 downto 0) is arg;
  variable result : $U(new_size - 1 downto 0) := (others => '0');
begin
  if new_size = 0 then return NAU; end if;
  if new_size < arg'length then result := x(new_size - 1 downto 0); else result(x'range) := x; end if;
  return result;
end;

public function resize(arg : $S; new_size : natural) return $S is
  alias x : $S(arg'length - 1 downto 0) is arg;
  variable result : $S(new_size - 1 downto 0) := (others => '0');
begin
  if new_size = 0 then return NAS; end if;
  if arg'length = 0 then return result; end if;
  result := (others => x(x'left));
  if new_size < arg'length then result(new_size - 2 downto 0) := x(new_size - 2 downto 0); else result(x'range) := x;
    end if;
  return result;
end;

public function "abs"(arg : $S) return $S is
begin
  if arg'length = 0 then return NAS; end if;
  return $S(negated($U(arg), is_negative(arg)));
end;

public function "-"(arg : $S) return $S is
begin
  if arg'length = 0 then return NAS; end if;
  return $S(negated($U(arg), true));
end;

--@for T N KIND NAME NULL in $U natural unsigned UNSIGNED NAU, $S integer signed SIGNED NAS
public function to_$KIND(arg : $N; size : natural) return $T is
begin
  if size = 0 then return $NULL; end if;
  if $KIND_size(arg) > size then warn("TO_$NAME: vector truncated"); end if;
  return $T(bits_of(arg, size));
end;

public function to_integer(arg : $T) return $N is
  variable result : integer := 0;
begin
  if arg'length = 0 then
    warn("TO_INTEGER: null detected, returning 0");
  elsif unknown($U(arg)) then
    warn("TO_INTEGER: metavalue detected, returning 0");
  else
    if is_negative(arg) then result := -1; end if;
    -- Other simulators say this too: they add 1 to a negative argument.
    if result = -1 and arg'length = 1 then warn("TO_SIGNED: vector truncated"); end if;
    for i in arg'range loop result := result * 2 + boolean'pos(is_high(arg(i))); end loop;
  end if;
  return result;
end;

--@for OP SUBTRACT in + false, - true
public function "$OP"(l, r : $T) return $T is
  constant size : natural := larger(l'length, r'length);
begin
  if l'length = 0 or r'length = 0 then return $NULL; end if;
  return $T(sum($U(resize(l, size)), $U(resize(r, size)), $SUBTRACT));
end;
--@end

public function "*"(l, r : $T) return $T is
  constant size : natural := l'length + r'length;
begin
  if l'length = 0 or r'length = 0 then return $NULL; end if;
  return $T(product($U(resize(l, size)), $U(resize(r, size))));
end;

--@for OP in +, -, *
public function "$OP"(l : $T; r : $N) return $T is begin return l $OP to_$KIND(r, l'length); end;
public function "$OP"(l : $N; r : $T) return $T is begin return to_$KIND(l, r'length) $OP r; end;
--@end

function narrowed(arg : $T; size : natural; warning : string) return $T is
  constant result : $T(size - 1 downto 0) := resize(arg, size);
begin
  if not unknown($U(arg)) and result /= arg then warn(warning); end if;
  return result;
end;

--@for OP SIZED WHAT in / l Quotient, rem r Remainder, mod r Modulus
public function "$OP"(l, r : $T) return $T is
  variable quotient : $U(l'length - 1 downto 0);
  variable remainder : $U(r'length - 1 downto 0);
  variable negative : boolean := l'length > 0 and is_negative(l);
begin
  if l'length = 0 or r'length = 0 then return $NULL; end if;
  if unknown($U(l)) or unknown($U(r)) then return $T(filled($SIZED'length, $UNKNOWN)); end if;
  assert r /= 0 report "$PACKAGE.DIVMOD: DIV, MOD, or REM by zero" severity error;
  divide(negated($U(l), negative), negated($U(r), is_negative(r)), quotient, remainder);
  --@if $OP is /
  return $T(negated(quotient, negative /= is_negative(r)));
  --@else
  --@if $OP is mod
  -- As in other simulators, a sign of 'H' does not count here.
  negative := negative and l(l'left) = '1';
  if negative /= is_negative(r) and remainder /= 0 then return $T(sum($U(r), remainder, negative)); end if;
  --@end
  return $T(negated(remainder, negative));
  --@end
end;

public function "$OP"(l : $T; r : $N) return $T is
  constant size : natural := larger(l'length, $KIND_size(r));
begin
  if l'length = 0 then return $NULL; end if;
  --@if $OP is /
  if size > l'length then return $T(filled(l'length, '0')); end if;
  --@end
  return narrowed(l $OP to_$KIND(r, size), l'length, """$OP"": $WHAT Truncated");
end;

public function "$OP"(l : $N; r : $T) return $T is
begin
  if r'length = 0 then return $NULL; end if;
  return narrowed(to_$KIND(l, larger(r'length, $KIND_size(l))) $OP r, r'length, """$OP"": $WHAT Truncated");
end;
--@end

-- -1, 0 or 1 as l is below, at or above r; 2, after a warning, if they cannot be compared.
function order(l, r : $T; operator, answer : string) return integer is
  constant size : natural := larger(l'length, r'length);
  constant x : $T(size - 1 downto 0) := resize(l, size);
  constant y : $T(size - 1 downto 0) := resize(r, size);
begin
  if l'length = 0 or r'length = 0 then
    warn(operator & ": null argument detected, returning " & answer);
    return 2;
  elsif unknown($U(l)) or unknown($U(r)) then
    warn(operator & ": metavalue detected, returning " & answer);
    return 2;
  elsif is_negative(x) /= is_negative(y) then
    return boolean'pos(is_negative(y)) * 2 - 1;
  end if;
  return magnitude_order($U(x), $U(y));
end;

--@for OP ANSWER in < FALSE, <= FALSE, > FALSE, >= FALSE, = FALSE, /= TRUE
public function "$OP"(l, r : $T) return boolean is
  constant o : integer := order(l, r, """$OP""", "$ANSWER");
begin
  if o = 2 then return $ANSWER; else return o $OP 0; end if;
end;
public function "$OP"(l : $T; r : $N) return boolean is begin return l $OP $T(bits_of(r, 32)); end;
public function "$OP"(l : $N; r : $T) return boolean is begin return $T(bits_of(l, 32)) $OP r; end;
--@end

public function shift_left(arg : $T; count : natural) return $T is
  alias x : $T(arg'length - 1 downto 0) is arg;
  variable result : $T(arg'length - 1 downto 0) := (others => '0');
begin
  if arg'length = 0 then return $NULL; end if;
  if count < arg'length then result(x'left downto count) := x(x'left - count downto 0); end if;
  return result;
end;

public function shift_right(arg : $T; count : natural) return $T is
  alias x : $T(arg'length - 1 downto 0) is arg;
  variable result : $T(arg'length - 1 downto 0) := (others => '0');
begin
  if arg'length = 0 then return $NULL; end if;
  --@if $KIND is signed
  if arg'length = 1 or count = 0 then return arg; end if;
  result := (others => x(x'left));
  --@end
  if count < arg'length then result(x'left - count downto 0) := x(x'left downto count); end if;
  return result;
end;

public function rotate_left(arg : $T; count : natural) return $T is begin return arg rol count; end;
public function rotate_right(arg : $T; count : natural) return $T is begin return arg rol -count; end;

public function "rol"(arg : $T; count : integer) return $T is
  alias x : $T(arg'length - 1 downto 0) is arg;
  constant kept : natural := arg'length - count mod larger(arg'length, 1);
  constant result : $T(arg'length - 1 downto 0) := x(kept - 1 downto 0) & x(x'left downto kept);
begin
  if arg'length = 0 then return $NULL; end if;
  return result;
end;
public function "ror"(arg : $T; count : integer) return $T is begin return arg rol -count; end;

public function "sll"(arg : $T; count : integer) return $T is
begin
  if count >= 0 then return shift_left(arg, count); else return $T(shift_right($U(arg), -count)); end if;
end;
public function "srl"(arg : $T; count : integer) return $T is begin return arg sll -count; end;

public function "not"(l : $T) return $T is
  constant result : $T(l'length - 1 downto 0) := $T(not $VECTOR(l));
begin
  return result;
end;

--@for OP in and, or, nand, nor, xor, xnor
public function "$OP"(l, r : $T) return $T is
  constant result : $T(l'length - 1 downto 0) := $T($VECTOR(l) $OP $VECTOR(r));
begin
  return result;
end;
--@end

--@if 08
--@include numeric_2008
--@end
--@end
