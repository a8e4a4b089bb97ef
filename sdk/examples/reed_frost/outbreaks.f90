! The Reed-Frost epidemic. Each household starts with one case. In each generation, each case
! infects each member who is still susceptible with chance `contact`.
!
! Like much old Fortran, it takes its random numbers from one global function.
subroutine outbreaks(contact, households, members, cases) bind(c)
  use, intrinsic :: iso_c_binding, only: c_double, c_size_t
  implicit none
  real(c_double), value :: contact
  integer(c_size_t), value :: households
  real(c_double), intent(in) :: members(households)
  real(c_double), intent(out) :: cases(households)

  interface
    real(c_double) function next_uniform() bind(c)
      import :: c_double
    end function
  end interface

  integer(c_size_t) :: household
  integer :: susceptible, infectious, person
  real(c_double) :: escape

  do household = 1, households
    susceptible = nint(members(household)) - 1
    infectious = 1
    do while (infectious > 0)
      escape = (1 - contact)**infectious
      infectious = 0
      do person = 1, susceptible
        if (next_uniform() > escape) infectious = infectious + 1
      end do
      susceptible = susceptible - infectious
    end do
    cases(household) = members(household) - susceptible
  end do
end subroutine
