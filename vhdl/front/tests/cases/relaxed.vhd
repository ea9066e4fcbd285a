-- options: relaxed
library unused_vendor_library;
use work.later.all;

entity e is
  generic (n : integer := 1);
  port (v : in bit_vector(0 to 3));
end;

architecture a of e is
  component c generic (n : integer := n); port (o : out bit_vector(0 to 1)); end;
  shared variable count : integer;
  attribute keep : boolean;
  attribute keep of v : signal is true;
  function sample return bit is begin return v(count); end;
  signal s : bit;
begin
  u : c port map (o(0) => s, o(1) => open);
  process
    variable x : integer := 2 * -1;
  begin
    case x is when n => wait for 10ns; when others => end case;
  end process;
end;

package later is end;
