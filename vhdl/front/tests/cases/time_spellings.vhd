package p is
  constant joined : time := 10ms; -- warning: a space between a number and its unit
  constant micro : time := 10 µs; -- warning: spells this unit `us`
  constant greek : time := 10μS; -- warning: spells this unit `us`
  constant s : time := 1.5 S; -- warning: spells this unit `sec`
  constant other : time := 10 µsec; -- error: `µsec` is not declared
end;

package own_unit is
  type span is range 0 to 1000 units s; end units;
  constant kept : span := 2 s;
end;
