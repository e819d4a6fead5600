! A Kuramoto ring for AUTO-07p, with an exact Jacobian.
!
! U holds the phases of all nodes but the first, measured from the twisted state.
! PAR(1) is the continued parameter, PAR(2) the winding number, and
! 1/K = PAR(3) * PAR(1)**PAR(4), so that PAR(4) = -1 continues in K and +1 in 1/K.

module ring_data
  implicit none
  double precision, allocatable :: power(:)
end module ring_data

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  use ring_data
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision, parameter :: two_pi = 8 * atan(1d0)
  double precision :: angle(0:ndim), flow(0:ndim), stiffness(0:ndim), load
  integer :: i

  load = par(3) * par(1)**nint(par(4))
  angle = two_pi * par(2) / (ndim + 1)
  angle(1:) = angle(1:) + u
  angle(:ndim - 1) = angle(:ndim - 1) - u
  flow = sin(angle)
  f = load * power - flow(1:) + flow(:ndim - 1)
  if (ijac == 0) return

  ! AUTO has zeroed both matrices.
  stiffness = cos(angle)
  do i = 1, ndim
    dfdu(i, i) = -stiffness(i) - stiffness(i - 1)
    if (i > 1) dfdu(i, i - 1) = stiffness(i - 1)
    if (i < ndim) dfdu(i, i + 1) = stiffness(i)
  end do
  if (ijac == 1) return
  dfdp(:, 1) = par(3) * par(4) * par(1)**(nint(par(4)) - 1) * power
end subroutine func

! The data come from a file, so that one compiled program serves every ring.
subroutine stpnt(ndim, u, par, t)
  use ring_data
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t
  integer :: start

  if (.not. allocated(power)) allocate (power(ndim))
  open (newunit=start, file='start.bin', access='stream', status='old')
  read (start) par(1:4), power, u
  close (start)
end subroutine stpnt

subroutine bcnd
end subroutine bcnd

subroutine icnd
end subroutine icnd

subroutine fopt
end subroutine fopt

subroutine pvls
end subroutine pvls
