
use work.perfsim_support.all;

entity @NAME@ is
  generic (stop_time : time; first_seeds : seed_pair; first_id, id_step : positive);
  port (outputs : out offer_list(1 to 1) := (others => no_offer); replies : in reply_list(1 to 1));
end entity;

architecture source of @NAME@ is
  constant overflow : boolean := @OVERFLOW@;
begin
  process
    variable seeds : seed_pair := first_seeds;
    variable numbers : integer_list(0 to @NUMBERS@);
    variable token : token_type;
    variable drawn : time;
  begin
    for serial in 1 to @COUNT@ loop
      @GAP@
      exit when drawn > stop_time - now;
      wait for drawn;
      token := (first_id + (serial - 1) * id_step, now, (others => 0));
      @WORK@
      outputs(1) <= (serial, token);
      if overflow then
        for delta in 1 to settling loop
          wait for 0 fs;
          exit when replies(1).taken.serial = serial;
        end loop;
        outputs(1) <= no_offer;
      else
        wait until replies(1).taken.serial = serial;
      end if;
    end loop;
    wait;
  end process;
end architecture;
