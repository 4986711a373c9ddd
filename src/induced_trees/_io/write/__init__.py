"""Writers that turn trees and answers into bytes."""
