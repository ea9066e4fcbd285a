-- Text input and output of the numeric type $T. A signed value fills its first digit with its sign.
--@set P
--@for BITS P in 1, 3 o, 4 h
public procedure $Pread(l : inout line; value : out $T; good : out boolean) is
  --@if $KIND is signed
  variable result : $VECTOR((value'length + $BITS - 1) / $BITS * $BITS - 1 downto 0);
  --@else
  variable result : $VECTOR(value'length - 1 downto 0);
  --@end
  variable ok : boolean;
begin
  $Pread(l, result, ok);
  for i in value'length to result'left loop ok := ok and result(i) = result(value'length - 1); end loop;
  if not ok then result := (others => $BIT'left); end if;
  value := $T(result(value'length - 1 downto 0));
  good := ok;
end;
public procedure $Pread(l : inout line; value : out $T) is
  variable good : boolean;
begin
  $Pread(l, value, good);
  assert good report "$PACKAGE.$Pread: the line does not start with a value that fits the vector" severity error;
end;
public procedure $Pwrite(l : inout line; value : in $T; justified : in side := right; field : in width := 0) is
begin
  write(l, to_$Pstring(value), justified, field);
end;
--@end
