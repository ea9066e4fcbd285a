-- What the fixed-point and floating-point types share: $T is an array of std_ulogic with a descending integer range.
-- $NULL is its null value.
public function to_sulv(arg : $T) return std_ulogic_vector is
  variable result : std_ulogic_vector(arg'length - 1 downto 0);
  alias source : $T(result'range) is arg;
begin
  for i in result'range loop result(i) := source(i); end loop;
  return result;
end;
public function to_slv(arg : $T) return std_logic_vector is begin return to_sulv(arg); end;

-- The elements of `bits` with the range of `like`.
function shaped(bits : std_ulogic_vector; like : $T) return $T is
  constant result : $T(like'range) := $T(bits);
begin
  if like'length = 0 then return $NULL; else return result; end if;
end;

public function is_x(arg : $T) return boolean is begin return is_x(to_sulv(arg)); end;
--@for F in to_X01, to_X01Z, to_UX01
public function $F(arg : $T) return $T is begin return shaped($F(to_sulv(arg)), arg); end;
--@end

public function "not"(l : $T) return $T is begin return shaped(not to_sulv(l), l); end;
--@for OP in and, or, nand, nor, xor, xnor
public function "$OP"(l, r : $T) return $T is
begin
  if l'high = r'high and l'low = r'low then return shaped(to_sulv(l) $OP to_sulv(r), l); end if;
  warn("""$OP"": Range error L'RANGE /= R'RANGE");
  return shaped((1 to l'length => 'X'), l);
end;
public function "$OP"(l : $T; r : std_ulogic) return $T is begin return shaped(to_sulv(l) $OP r, l); end;
public function "$OP"(l : std_ulogic; r : $T) return $T is begin return r $OP l; end;
public function "$OP"(l : $T) return std_ulogic is begin return $OP to_sulv(l); end;
--@end

public function std_match(l, r : $T) return boolean is
begin
  if l'high = r'high and l'low = r'low then return std_match(to_sulv(l), to_sulv(r)); end if;
  warn("STD_MATCH: L'RANGE /= R'RANGE, returning FALSE");
  return false;
end;

--@for F RANGE NONE in find_leftmost range low-1, find_rightmost reverse_range high+1
public function $F(arg : $T; y : std_ulogic) return integer is
begin
  for i in arg'$RANGE loop
    if arg(i) ?= y then return i; end if;
  end loop;
  return arg'$NONE;
end;
--@end

--@set P
--@for ARGUMENT P in bstring, ostring o, hstring h
public function from_$Pstring($ARGUMENT : string; size_res : $T) return $T is
  variable result : $T(size_res'high downto size_res'low);
  variable l : line := new string'($ARGUMENT);
  variable good : boolean;
begin
  $Pread(l, result, good);
  deallocate(l);
  assert good report prefix & "from_$Pstring: Bad string " & $ARGUMENT severity error;
  return result;
end;
public procedure $Pwrite(l : inout line; value : in $T; justified : in side := right; field : in width := 0) is
begin
  write(l, to_$Pstring(value), justified, field);
end;
public procedure $Pread(l : inout line; value : out $T) is
  variable good : boolean;
begin
  $Pread(l, value, good);
  assert good report prefix & "$Pread: the line does not start with a value that fits the vector" severity error;
end;
--@end
